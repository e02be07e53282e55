id: wplnc_destination
label: Destination
category: '[WPLNC]/Butterfly'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: 'wplnc.schemes.coded(wplnc.modem.Superposition(2,
    1))'}
- {id: flow, label: Flows, dtype: string, default: a}
- id: side
  label: Side Information
  dtype: enum
  default: "'overheard'"
  options: ["'overheard'", "'own'", "'none'"]
  option_labels: [Overheard, Own symbols, None]

inputs:
- {domain: message, id: broadcast, optional: true}
- {domain: message, id: overheard, optional: true}

outputs:
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.destination(${scheme}, ${flow}, ${side})

documentation: |
  A whole destination, coded or uncoded as the scheme says. Without side information it
  takes several flows, such as abc.

  broadcast: each relay's symbols with gain and noise_var, and its number in relay.
  overheard: the other source's symbols with gain and noise_var; without, at a two-way
  terminal, whose own they are.
  payload: the frames that are whole, with their flow.
  frames: every round, with part_bytes, part_valid and loss.

file_format: 1
