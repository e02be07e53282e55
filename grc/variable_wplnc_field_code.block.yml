id: variable_wplnc_field_code
label: Field Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: ldpc
  options: [ldpc, convolutional]
  option_labels: [LDPC, 'Convolutional (7,5)']
- {id: q, label: Field Size, dtype: int, default: '7'}
- {id: k, label: Message Labels, dtype: int, default: '512'}
- id: n
  label: Word Labels
  dtype: int
  default: '1024'
  hide: ${ 'none' if family == 'ldpc' else 'all' }
- id: iterations
  label: Iterations
  dtype: int
  default: '50'
  hide: ${ 'part' if family == 'ldpc' else 'all' }
- id: search
  label: Search
  dtype: enum
  default: viterbi
  options: [viterbi, bcjr]
  option_labels: [Viterbi, BCJR]
  hide: ${ 'part' if family != 'ldpc' else 'all' }

value: |-
  ${ (wplnc.lattice.FieldCode.ldpc(q, n, k, iterations) if family == 'ldpc' else
      wplnc.lattice.FieldCode.convolutional(q, k, search=search)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice.FieldCode.${family}(${q}, ${
        f'{n}, {k}, {iterations}' if family == 'ldpc' else f'{k}, search="{search}"' })

documentation: |-
  A code over the field of q labels, where q is a prime up to 251. For Field Code Encoder
  and Field Code Decoder.

file_format: 1
