id: wplnc_field_encoder
label: Field Code Encoder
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
  make: wplnc.field_encoder(${code})

documentation: |
  An LDPC or convolutional code over a field of q labels.

  in: PDUs of k labels, one to a byte.
  out: PDUs of n labels.

file_format: 1
