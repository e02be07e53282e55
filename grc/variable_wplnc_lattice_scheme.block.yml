id: variable_wplnc_lattice_scheme
label: Lattice Scheme
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: receiver, label: Receiver, dtype: raw, default: receiver}
- {id: relays, label: Relays, dtype: int, default: '1'}
- {id: iterations, label: Iterations, dtype: int, default: '50', hide: part, category: Advanced}

value: ${ wplnc.lattice_schemes.compute_forward(receiver, relays, iterations) }

asserts:
- ${ isinstance(receiver, wplnc.lattice.Receiver) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice_schemes.compute_forward(${receiver}, ${relays}, ${iterations})

documentation: |-
  Compute-and-forward as a scheme for Source, Relay and Destination, from a Lattice Receiver
  variable. Payloads are bytes with a CRC. The iterations are those of the relays' binary
  code.

file_format: 1
