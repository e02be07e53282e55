id: wplnc_ldpc_encoder
label: LDPC Encoder
category: '[WPLNC]/Coding'

parameters:
- {id: code, label: Code, dtype: raw, default: 'wplnc.ldpc.Code.wifi(1296, 648)'}
- {id: packed, label: Packed Bytes, dtype: bool, default: 'False'}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.ldpc_encoder(${code}, ${packed})

documentation: |
  The code is Code.wifi(n, k), Code.nr(n, k) or Code.load(path).

  in: PDUs of k bits or a multiple: one to a byte, or eight if packed.
  out: PDUs of code bits, one to a byte.

file_format: 1
