id: wplnc_ldpc_encoder
label: LDPC Encoder
category: '[WPLNC]/Coding'

parameters:
- {id: code, label: Code, dtype: raw, default: code}
- {id: packed, label: Packed Bytes, dtype: bool, default: 'False'}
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
- ${ isinstance(code, wplnc.ldpc.Code) }
- ${ not packed or code.k % 8 == 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.ldpc_encoder(code=${code}, packed=${packed})

documentation: |-
  Encodes with an LDPC Code variable.

  in: PDUs of k bits or a multiple: one to a byte, or eight if packed.
  out: PDUs of code bits, one to a byte.

file_format: 1
