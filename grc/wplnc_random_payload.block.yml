id: wplnc_random_payload
label: Random Payload
category: '[WPLNC]/Measurement'

parameters:
- {id: bytes, label: Bytes, dtype: int, default: '972'}
- id: source
  label: Source
  dtype: enum
  default: "'a'"
  options: ["'a'", "'b'", "'c'", "'d'"]
  option_labels: [A, B, C, D]
- {id: seed, label: Seed, dtype: int, default: '1'}

inputs:
- {domain: message, id: request, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ bytes >= 1 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.random_payload(${bytes}, ${source}, ${seed})

documentation: |
  Test data that depends only on the seed, the source and the round.

  request: a dictionary or PDU with a round.
  out: that round's payload.

file_format: 1
