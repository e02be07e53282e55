id: wplnc_modulator
label: Modulator
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: wplnc.modem.Constellation.qam(2)}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.modulator(${constellation})

documentation: |
  Maps each frame's bits to symbols. For a source, use
  Superposition(...).constellation("a") or "b".

  in: PDUs of bits, one to a byte. The first bit of a symbol is bit 0 of its point's
  index.
  out: PDUs of complex symbols, with the same metadata.

file_format: 1
