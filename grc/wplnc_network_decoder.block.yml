id: wplnc_network_decoder
label: Network Decoder
category: '[WPLNC]/Node Steps'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: flow, label: Flows, dtype: string, default: a}
- {id: side_information, label: Side Information, dtype: bool, default: 'True'}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: broadcast}
- {domain: message, id: side_information, hide: '${ not side_information }'}

outputs:
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ len(flow) > 0 and set(flow) <= set('abcd'[:scheme.sources]) }
- ${ not side_information or len(flow) == 1 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.network_decoder(
        scheme=${scheme},
        flow=${flow},
        side_information=${side_information})

documentation: |-
  The last step of a Destination: it recovers the flow's data and checks its CRCs. Without
  side information it takes several flows, such as abc. The inputs are paired by round.

  broadcast: each relay's word, as bits or LLRs, with the relay's number under the key relay.
  side_information: the other source's basic word, as bits or LLRs.
  payload: PDUs of bytes for the frames that are whole, with round and flow.
  frames: a PDU in every round, with part_bytes, part_valid and loss in its metadata.

file_format: 1
