id: variable_wplnc_ldpc_code
label: LDPC Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: wifi
  options: [wifi, nr, load, from_matrix]
  option_labels: [802.11n, 5G NR, Matrix file, Array]
- id: n
  label: Code Bits
  dtype: int
  default: '1296'
  hide: ${ 'none' if family in ('wifi', 'nr') else 'all' }
- id: k
  label: Information Bits
  dtype: int
  default: '648'
  hide: ${ 'none' if family in ('wifi', 'nr') else 'all' }
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'load' else 'all' }
- id: matrix
  label: Matrix
  dtype: raw
  default: '[[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]'
  hide: ${ 'none' if family == 'from_matrix' else 'all' }
- id: punctured
  label: Punctured Columns
  dtype: raw
  default: None
  hide: ${ 'all' if family in ('wifi', 'nr') else 'part' }
- id: transposed
  label: Transposed
  dtype: raw
  default: None
  hide: ${ 'all' if family in ('wifi', 'nr') else 'part' }

value: |-
  ${ (getattr(wplnc.ldpc.Code, family)(n, k) if family in ('wifi', 'nr') else
      getattr(wplnc.ldpc.Code, family)(path if family == 'load' else matrix, punctured, transposed)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.ldpc.Code.${family}(
        ${ f'{n}, {k}' if family in ('wifi', 'nr') else f'{path if family == "load" else matrix}, {punctured}, {transposed}' })

documentation: |-
  A binary code, for the LDPC blocks or a Scheme. 802.11n has n = 648, 1296 or 1944 at rate
  1/2, 2/3, 3/4 or 5/6, and 5G NR any n and k. ID.n and ID.k are its sizes.

  File: an alist, a qc file, a table in text, .npy, .npz, .mat or Matrix Market, perhaps gzipped.
  Matrix: a NumPy array, a SciPy sparse matrix, or a list of rows.
  Punctured Columns: the columns that are not sent, counted from 0, such as 'last 512' or
      range(8).
  Transposed: True if the matrix has a row for each bit, and False if it has a column for each.
      None detects this where it is clear.

file_format: 1
