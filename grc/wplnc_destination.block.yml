id: wplnc_destination
label: Destination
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
- {domain: message, id: overheard, optional: true}

outputs:
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.destination(${scheme}, ${flow})

documentation: |
  A whole destination, coded or uncoded as the scheme says.

  broadcast: the relay's symbols with gain and noise_var.
  overheard: the other source's symbols with gain and noise_var.
  payload: the frames that are whole.
  frames: every round, with part_bytes, part_valid and loss.

file_format: 1
