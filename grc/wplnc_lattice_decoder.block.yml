id: wplnc_lattice_decoder
label: Lattice Decoder
category: '[WPLNC]/Lattices'

parameters:
- {id: receiver, label: Receiver, dtype: raw, default: receiver}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: none}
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
- ${ isinstance(receiver, wplnc.lattice.Receiver) }
- ${ 0 <= relay <= 3 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.lattice_decoder(receiver=${receiver}, relay=${relay})

documentation: |-
  Chooses coefficients from each frame's channel, and decodes that combination, as its
  Lattice Receiver variable says. Relays are numbered from 0.

  in: PDUs of collided symbols, with gain_a, gain_b, ... (complex; one value, or one for
      each symbol; gain for a lone source) and noise_var (N0). An asynchronous code also
      reads response_a and response_b, if they are there.
  out: the combination's digits. The metadata has coefficients (as labels), relay, and ok if the
      code has checks.

file_format: 1
