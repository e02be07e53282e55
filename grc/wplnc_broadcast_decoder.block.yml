id: wplnc_broadcast_decoder
label: Broadcast Decoder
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
  make: wplnc.broadcast_decoder(scheme=${scheme})

documentation: |-
  The first step of a Destination: it demaps and decodes a relay's broadcast.

  in: PDUs of symbols with gain and noise_var (N0).
  out: the relay's word, for a Canceller and a Network Decoder.

file_format: 1
