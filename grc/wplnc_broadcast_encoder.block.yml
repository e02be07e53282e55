id: wplnc_broadcast_encoder
label: Broadcast Encoder
category: '[WPLNC]/Node Steps'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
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
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.broadcast_encoder(scheme=${scheme})

documentation: |-
  The second step of a Relay: it encodes and modulates what is passed on.

  in: the relay's word, from a Relay Decoder.
  out: PDUs of complex symbols.

file_format: 1
