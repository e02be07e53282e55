id: wplnc_lattice_decoder
label: Lattice Decoder
category: '[WPLNC]/Lattices'

parameters:
- id: receiver
  label: Receiver
  dtype: raw
  default: wplnc.lattice.Receiver(wplnc.lattice.Code.ldpc(wplnc.lattice.Alphabet.field(5), 1024, 512))
- {id: relay, label: Relay Number, dtype: int, default: '0'}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ 0 <= relay <= 3 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.lattice_decoder(${receiver}, ${relay})

documentation: |
  Chooses integer coefficients from each frame's channel, and decodes that combination.
  Relays are numbered from 0.

  in: PDUs of collided symbols with gain_a, gain_b, ... and noise_var.
  out: the combination's digits, with coefficients as labels, relay, and ok if the code can
  check.

file_format: 1
