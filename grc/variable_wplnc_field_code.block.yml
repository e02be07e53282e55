id: variable_wplnc_field_code
label: Field Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: ldpc
  options: [ldpc, convolutional, coupled, root, gldpc, load]
  option_labels: [LDPC, 'Convolutional (7,5)', Coupled LDPC, Root LDPC, Short GLDPC, Matrix file]
- {id: q, label: Field Size, dtype: int, default: '7'}
- id: k
  label: Message Labels
  dtype: int
  default: '512'
  hide: ${ 'none' if family in ('ldpc', 'convolutional') else 'all' }
- id: positions
  label: Positions
  dtype: int
  default: '16'
  hide: ${ 'none' if family == 'coupled' else 'all' }
- id: n
  label: Word Labels
  dtype: int
  default: '1024'
  hide: ${ 'all' if family in ('convolutional', 'load') else 'none' }
- id: iterations
  label: Iterations
  dtype: int
  default: '50'
  hide: ${ 'part' if family != 'convolutional' else 'all' }
- id: trellis
  label: Search
  dtype: enum
  default: viterbi
  options: [viterbi, bcjr]
  option_labels: [Viterbi, BCJR]
  hide: ${ 'part' if family == 'convolutional' else 'all' }
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'load' else 'all' }
- id: punctured
  label: Punctured Columns
  dtype: raw
  default: None
  hide: ${ 'part' if family == 'load' else 'all' }
- id: transposed
  label: Transposed
  dtype: raw
  default: None
  hide: ${ 'part' if family == 'load' else 'all' }

value: |-
  ${ (wplnc.lattice.FieldCode.convolutional(q, k, trellis=trellis) if family == 'convolutional'
      else wplnc.lattice.FieldCode.load(path, q, punctured, transposed, iterations) if family == 'load'
      else getattr(wplnc.lattice.FieldCode, family)(
          q, *{'ldpc': (n, k), 'coupled': (positions, n // positions)}.get(family, (n,)),
          iterations=iterations)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    % if family == 'load':
    self.${id} = ${id} = wplnc.lattice.FieldCode.load(${path}, ${q}, ${punctured}, ${transposed}, ${iterations})
    % else:
    self.${id} = ${id} = wplnc.lattice.FieldCode.${family}(${q}, ${
        dict(ldpc=f'{n}, {k}', convolutional=k, coupled=f'{positions}, ({n}) // ({positions})').get(str(family), n) }, ${
        f'trellis="{trellis}"' if family == 'convolutional' else f'iterations={iterations}' })
    % endif

documentation: |-
  A code over the finite field with q labels, where q is a prime up to 251. Give its ID to a
  Field Code Encoder and a Field Code Decoder. Coupled, root and generalised codes have a rate
  of about 1/2.

  Coupled LDPC: each position needs a multiple of 32 labels.
  Root LDPC: either half of a word gives the message. It has up to 2400 labels.
  Short GLDPC: q is 2 or 3, and a word has a power of two from 64 to 1024 labels.
  Matrix file: a parity-check matrix of labels, such as a non-binary alist over the same field.
      Punctured Columns and Transposed are those of an LDPC Code.

file_format: 1
