id: wplnc_ldpc_decoder
label: LDPC Decoder
category: '[WPLNC]/Coding'

parameters:
- {id: code, label: Code, dtype: raw, default: 'wplnc.ldpc.Code.wifi(1296, 648)'}
- {id: iterations, label: Iterations, dtype: int, default: '20'}
- {id: early_stop, label: Early Stop, dtype: bool, default: 'True', hide: part}
- id: algorithm
  label: Algorithm
  dtype: enum
  default: "'fixed-point'"
  options: ["'fixed-point'", "'sum-product'"]
  option_labels: [Fixed point, Sum-product]
  hide: part
- {id: packed, label: Packed Bytes, dtype: bool, default: 'False'}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ 1 <= iterations <= 10000 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.ldpc_decoder(${code}, ${iterations}, ${early_stop}, ${algorithm}, ${packed})

documentation: |
  Layered belief propagation. Sum-product is the slow reference.

  in: PDUs of n LLRs or a multiple, ln P(0)/P(1).
  out: PDUs of information bits: one to a byte, or eight if packed. ldpc_ok is true if
  every check holds.

file_format: 1
