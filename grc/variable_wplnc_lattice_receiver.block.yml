id: variable_wplnc_lattice_receiver
label: Lattice Receiver
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: code, label: Code, dtype: raw, default: code}
- {id: sources, label: Sources, dtype: int, default: '2'}
- id: method
  label: Method
  dtype: enum
  default: scale
  options: [scale, separation]
  option_labels: [Scale and reduce, Separation]
- id: strategy
  label: Strategy
  dtype: enum
  default: classical
  options: [classical, single-user, subspace, hierarchical]
  option_labels: [Classical, Single user, Subspace, Hierarchical]
  hide: part
- {id: two_way, label: Two-Way, dtype: bool, default: 'False', hide: part}

value: ${ wplnc.lattice.Receiver(code, sources, method, strategy, two_way) }

asserts:
- ${ isinstance(code, wplnc.lattice.Code) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice.Receiver(${code}, ${sources}, '${method}', '${strategy}', ${two_way})

documentation: |-
  How a relay chooses and decodes its combination of a Lattice Code's words. Separation
  needs Construction A. Two-Way keeps to coefficients that each of two terminals can invert.

file_format: 1
