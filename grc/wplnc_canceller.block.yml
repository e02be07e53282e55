id: wplnc_canceller
label: Canceller
category: '[WPLNC]/Node Steps'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: flow, label: Flows, dtype: string, default: a}
- {id: own, label: Own Symbols, dtype: bool, default: 'False'}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: broadcast}
- {domain: message, id: overheard}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: cancelled, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ set(flow) < set('abcd'[:scheme.sources]) and len(flow) == scheme.sources - 1 }
- ${ scheme.relays == 1 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.canceller(scheme=${scheme}, flow=${flow}, own=${own})

documentation: |-
  The second step of a Destination: it removes the other source's superposed levels from
  what was overheard, and decodes its basic data. The inputs are paired by round. The other
  source is the one that is not among the flows.

  broadcast: the relay's word, as bits or LLRs.
  overheard: the other source's symbols, with gain and noise_var. With Own Symbols they are the
      node's own, and need neither.
  out: PDUs of LLRs of its basic data, ln P(0)/P(1); in a Mapped Scheme, the likelihoods of
      its points.
  cancelled: its symbols after cancellation, when the relay's word allows it.

file_format: 1
