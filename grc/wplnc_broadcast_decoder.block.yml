id: wplnc_broadcast_decoder
label: Broadcast Decoder
category: '[WPLNC]/Butterfly'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: 'wplnc.schemes.coded(wplnc.modem.Superposition(2,
    1))'}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.broadcast_decoder(${scheme})

documentation: |
  Demaps and decodes the relay's broadcast.

  in: PDUs of symbols with gain and noise_var.
  out: the relay's word, for a Canceller and a Network Decoder.

file_format: 1
