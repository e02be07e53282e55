id: wplnc_field_decoder
label: Field Code Decoder
category: '[WPLNC]/Coding'

parameters:
- {id: code, label: Code, dtype: raw, default: 'wplnc.lattice.FieldCode.ldpc(7, 1024, 512)'}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.field_decoder(${code})

documentation: |
  Sum-product, Viterbi or BCJR decoding over a field of q labels, as the code says.

  in: PDUs of floats: for each of n labels in turn, q values in proportion to its chances.
  out: PDUs of k labels. For an LDPC code, ok is true if every check holds.

file_format: 1
