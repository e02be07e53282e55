id: wplnc_field_encoder
label: Field Code Encoder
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
  make: wplnc.field_encoder(code=${code})

documentation: |-
  Encodes with a Field Code variable.

  in: PDUs of k labels below q, one to a byte.
  out: PDUs of n labels.

file_format: 1
