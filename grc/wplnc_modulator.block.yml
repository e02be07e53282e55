id: wplnc_modulator
label: Modulator
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: constellation}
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
- ${ isinstance(constellation, wplnc.modem.Constellation) }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.modulator(constellation=${constellation})

documentation: |-
  Maps each frame's bits to symbols.

  in: PDUs of bits, one to a byte. The first bit of a symbol is bit 0 of its point's index.
  out: PDUs of complex symbols, with the same metadata.

file_format: 1
