id: wplnc_ldpc_decoder
label: LDPC Decoder
category: '[WPLNC]/Coding'

parameters:
- {id: code, label: Code, dtype: raw, default: code}
- {id: iterations, label: Iterations, dtype: int, default: '20'}
- id: early_stop
  label: Early Stop
  dtype: bool
  default: 'True'
  hide: part
  category: Advanced
- id: algorithm
  label: Algorithm
  dtype: enum
  default: fixed-point
  options: [fixed-point, sum-product]
  option_labels: [Fixed point, Sum-product]
  hide: part
  category: Advanced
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
- ${ 1 <= iterations <= 10000 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.ldpc_decoder(
        code=${code},
        iterations=${iterations},
        early_stop=${early_stop},
        algorithm='${algorithm}',
        packed=${packed})
  callbacks:
  - set_iterations(${iterations})

documentation: |-
  Layered belief propagation for an LDPC Code variable. Sum-product is the slow reference.

  in: PDUs of n LLRs or a multiple, ln P(0)/P(1).
  out: PDUs of information bits: one to a byte, or eight if packed. ldpc_ok is true if every
      check holds.

file_format: 1
