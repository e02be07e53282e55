id: wplnc_modulator_bc
label: Modulator (Stream)
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: wplnc.modem.Constellation.qam(2)}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.modulator_bc(${constellation})

documentation: |
  Maps bits, one to a byte, to symbols. The first bit of a symbol is bit 0 of its point's
  index.

file_format: 1
