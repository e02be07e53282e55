id: variable_wplnc_ldpc_code
label: LDPC Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: wifi
  options: [wifi, nr, load]
  option_labels: [802.11n, 5G NR, Matrix file]
- id: n
  label: Code Bits
  dtype: int
  default: '1296'
  hide: ${ 'none' if family != 'load' else 'all' }
- id: k
  label: Information Bits
  dtype: int
  default: '648'
  hide: ${ 'none' if family != 'load' else 'all' }
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'load' else 'all' }

value: |-
  ${ (wplnc.ldpc.Code.load(path) if family == 'load' else
      getattr(wplnc.ldpc.Code, family)(n, k)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.ldpc.Code.${family}(
        ${ path if family == 'load' else f'{n}, {k}' })

documentation: |-
  A binary code, for the LDPC blocks or a Scheme. 802.11n has n = 648, 1296 or 1944 at rate
  1/2, 2/3, 3/4 or 5/6, and 5G NR any n and k. A file is alist or qc. ID.n and ID.k are
  its sizes.

file_format: 1
