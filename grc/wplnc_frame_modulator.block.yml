id: wplnc_frame_modulator
label: Frame Modulator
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
  make: wplnc.frame_modulator(${scheme}, ${source})

documentation: |
  Puts a source's bits on the symbols of the MAC slot, as the scheme says.

  in: PDUs of bits from a Frame Encoder.
  out: PDUs of symbols.

file_format: 1
