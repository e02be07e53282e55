id: wplnc_constellation_probe
label: Constellation Probe
category: '[WPLNC]/Measurement'

parameters:
- {id: label, label: Label, dtype: string, default: heard}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.constellation_probe(label=${label})

documentation: |-
  Keeps up to 512 symbols of rounds 0, 1, 2, 3, 4, 6, 8, 12, 16 and so on. For a live
  picture, use a QT GUI Constellation Sink of type Complex Message.

  in: PDUs of symbols, which are divided by their gain or gain_a.
  report: a dictionary with kind, round and symbols, where kind is the block's label.

file_format: 1
