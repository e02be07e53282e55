id: variable_wplnc_field_code
label: Field Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: ldpc
  options: [ldpc, convolutional, coupled, root, gldpc]
  option_labels: [LDPC, 'Convolutional (7,5)', Coupled LDPC, Root LDPC, Short GLDPC]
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
  hide: ${ 'none' if family != 'convolutional' else 'all' }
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

value: |-
  ${ (wplnc.lattice.FieldCode.convolutional(q, k, trellis=trellis) if family == 'convolutional'
      else getattr(wplnc.lattice.FieldCode, family)(
          q, *{'ldpc': (n, k), 'coupled': (positions, n // positions)}.get(family, (n,)),
          iterations=iterations)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice.FieldCode.${family}(${q}, ${
        dict(ldpc=f'{n}, {k}', convolutional=k, coupled=f'{positions}, ({n}) // ({positions})').get(str(family), n) }, ${
        f'trellis="{trellis}"' if family == 'convolutional' else f'iterations={iterations}' })

documentation: |-
  A code over the field of q labels, where q is a prime up to 251. For Field Code Encoder
  and Field Code Decoder. The last three families have a rate of about 1/2.

  Coupled LDPC: each position needs a multiple of 32 labels.
  Root LDPC: either half of a word gives the message. It has up to 2400 labels.
  Short GLDPC: q is 2 or 3, and a word has a power of two from 64 to 1024 labels.

file_format: 1
