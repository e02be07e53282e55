id: wplnc_constellation_probe
label: Constellation Probe
category: '[WPLNC]/Measurement'

parameters:
- {id: label, label: Label, dtype: string, default: heard}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.constellation_probe(${label})

documentation: |
  Keeps up to 512 symbols of rounds 0, 1, 2, 3, 4, 6, 8, 12, 16 and so on.

  in: PDUs of symbols, which are divided by their gain or gain_a.
  report: the label as kind, round and symbols.

file_format: 1
