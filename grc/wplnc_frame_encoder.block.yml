id: wplnc_frame_encoder
label: Frame Encoder
category: '[WPLNC]/Butterfly'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: 'wplnc.schemes.coded(wplnc.modem.Superposition(2,
    1))'}
- id: source
  label: Source
  dtype: enum
  default: "'a'"
  options: ["'a'", "'b'", "'c'", "'d'"]
  option_labels: [A, B, C, D]

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.frame_encoder(${scheme}, ${source})

documentation: |
  Adds the CRCs, scrambles and encodes.

  in: PDUs of up to scheme.payload_bytes bytes; shorter ones are padded with zeros.
  out: PDUs of bits for a Frame Modulator, with the number of their mode.

file_format: 1
