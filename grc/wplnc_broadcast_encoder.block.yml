id: wplnc_broadcast_encoder
label: Broadcast Encoder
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
  make: wplnc.broadcast_encoder(${scheme})

documentation: |
  Encodes and modulates what the relay passes on.

  in: the relay's word, from a Relay Decoder.
  out: PDUs of symbols.

file_format: 1
