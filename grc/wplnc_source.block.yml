id: wplnc_source
label: Source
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
  make: wplnc.source(${scheme}, ${source})

documentation: |
  A whole source, for any scheme, or a schedule of schemes.

  in: PDUs of up to scheme.payload_bytes bytes.
  out: PDUs of symbols.

file_format: 1
