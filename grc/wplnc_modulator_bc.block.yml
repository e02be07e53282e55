id: wplnc_modulator_bc
label: Modulator (Stream)
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: constellation}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ isinstance(constellation, wplnc.modem.Constellation) }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.modulator_bc(constellation=${constellation})

documentation: |-
  Maps bits to symbols.

  in: bits, one to a byte. The first bit of a symbol is bit 0 of its point's index.
  out: a symbol for each group of bits. Tags pass through.

file_format: 1
