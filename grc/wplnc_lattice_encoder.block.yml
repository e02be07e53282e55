id: wplnc_lattice_encoder
label: Lattice Encoder
category: '[WPLNC]/Lattices'

parameters:
- id: code
  label: Code
  dtype: raw
  default: wplnc.lattice.Code.ldpc(wplnc.lattice.Alphabet.field(5), 1024, 512)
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
  make: wplnc.lattice_encoder(${code}, ${source})

documentation: |
  Encodes, adds the source's dither for the round, and modulates with unit energy.

  in: PDUs of code.k digits below code.radix, one to a byte.
  out: PDUs of code.symbols symbols.

file_format: 1
