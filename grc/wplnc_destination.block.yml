id: wplnc_destination
label: Destination
category: '[WPLNC]/Nodes'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: flow, label: Flows, dtype: string, default: a}
- id: side
  label: Side Information
  dtype: string
  default: '''overheard'''
  options: ['''overheard''', '''own''', '''none''']
  option_labels: [Overheard, Own symbols, None]
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: broadcast}
- {domain: message, id: overheard, hide: '${ side == ''none'' }'}

outputs:
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ len(flow) > 0 and set(flow) <= set('abcd'[:scheme.sources]) }
- ${ side in ('overheard', 'own', 'none') }
- ${ side == 'none' or len(flow) == scheme.sources - 1 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.destination(scheme=${scheme}, flow=${flow}, side=${side})

documentation: |-
  A whole destination. A flow has its source's letter, and a destination may take several flows,
  such as abc. With side information it takes all flows but the one that it knows. Its inputs
  are paired by round.

  broadcast: each relay's symbols, with gain, noise_var and the relay's number under the key
      relay.
  overheard: the symbols of the source that it knows, with gain and noise_var. A terminal's own
      symbols need neither.
  payload: PDUs of bytes for the frames that are whole, with round and flow.
  frames: a PDU in every round, with part_bytes, part_valid and loss in its metadata.

file_format: 1
