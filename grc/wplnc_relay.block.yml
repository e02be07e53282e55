id: wplnc_relay
label: Relay
category: '[WPLNC]/Nodes'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part}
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
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ 0 <= relay < scheme.relays }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.relay(scheme=${scheme}, relay=${relay})

documentation: |-
  A whole relay: it decodes a function of the collision, and encodes that again. Several
  relays are numbered from 0.

  in: PDUs of collided symbols, with gain_a, gain_b, ... (complex; one value, or one for
      each symbol; gain for a lone source) and noise_var (N0).
  out: PDUs of symbols to broadcast.
  report: a dictionary with round, and ok for whether the checks held.

file_format: 1
