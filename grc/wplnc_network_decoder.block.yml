id: wplnc_network_decoder
label: Network Decoder
category: '[WPLNC]/Butterfly'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: 'wplnc.schemes.coded(wplnc.modem.Superposition(2,
    1))'}
- {id: flow, label: Flows, dtype: string, default: a}
- {id: side_information, label: Side Information, dtype: bool, default: 'True'}

inputs:
- {domain: message, id: broadcast, optional: true}
- {domain: message, id: side_information, optional: true}

outputs:
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.network_decoder(${scheme}, ${flow}, ${side_information})

documentation: |
  Recovers the flow's own data and checks its CRCs. The inputs are paired by round.
  Without side information it takes several flows, such as abc.

  broadcast: each relay's word, as bits or LLRs, with its number in relay.
  side_information: the other source's basic word, as bits or LLRs.
  payload: the frames that are whole, with their flow.
  frames: every round, with part_bytes, part_valid and loss.

file_format: 1
