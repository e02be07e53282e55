id: wplnc_canceller
label: Canceller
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
- {id: own, label: Own Symbols, dtype: bool, default: 'False'}

inputs:
- {domain: message, id: broadcast, optional: true}
- {domain: message, id: overheard, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: cancelled, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.canceller(${scheme}, ${flow}, ${own})

documentation: |
  Removes the other source's superposed levels from what was overheard, and decodes its
  basic data. The inputs are paired by round.

  broadcast: the relay's word, as bits or LLRs.
  overheard: the other source's symbols with gain and noise_var; without, if they are the
  node's own.
  out: LLRs of its basic data.
  cancelled: its symbols after cancellation, when the relay's word allows it.

file_format: 1
