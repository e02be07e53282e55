id: wplnc_network_decoder
label: Network Decoder
category: '[WPLNC]/Butterfly'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: 'wplnc.schemes.coded(wplnc.modem.Superposition(2,
    1))'}
- id: flow
  label: Flow
  dtype: enum
  default: "'a'"
  options: ["'a'", "'b'"]
  option_labels: [A, B]

inputs:
- {domain: message, id: broadcast, optional: true}
- {domain: message, id: side_information, optional: true}

outputs:
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.network_decoder(${scheme}, ${flow})

documentation: |
  Recovers the flow's own data and checks its CRCs. The inputs are paired by round.

  broadcast: the relay's word, as bits or LLRs.
  side_information: the other source's basic word, as bits or LLRs.
  payload: the frames that are whole.
  frames: every round, with part_bytes, part_valid and loss.

file_format: 1
