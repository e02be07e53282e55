id: wplnc_field_decoder
label: Field Code Decoder
category: '[WPLNC]/Coding'

parameters:
- {id: code, label: Code, dtype: raw, default: code}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(code, wplnc.lattice.FieldCode) }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.field_decoder(code=${code})

documentation: |-
  Sum-product, Viterbi or BCJR decoding, as its Field Code variable says.

  in: PDUs of floats: for each of n labels in turn, q values in proportion to its likelihoods.
  out: PDUs of k labels. For an LDPC code, ok is true if every check holds.

file_format: 1
