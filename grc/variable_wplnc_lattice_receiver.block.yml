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
  options: [scale, separation, multistage, iterative, joint]
  option_labels: [Scale and reduce, Separation, Multistage, Iterative, Joint]
- id: strategy
  label: Strategy
  dtype: enum
  default: classical
  options: [classical, single-user, subspace, hierarchical]
  option_labels: [Classical, Single user, Subspace, Hierarchical]
  hide: part
- id: cancellation
  label: Cancellation
  dtype: enum
  default: joint
  options: [joint, recursive]
  option_labels: [Joint, Recursive]
  hide: ${ 'part' if strategy == 'hierarchical' else 'all' }
- {id: two_way, label: Two-Way, dtype: bool, default: 'False', hide: part}

value: ${ wplnc.lattice.Receiver(code, sources, method, strategy, two_way, cancellation) }

asserts:
- ${ isinstance(code, wplnc.lattice.Code) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice.Receiver(${code}, ${sources}, '${method}', '${strategy}', ${two_way}, '${cancellation}')

documentation: |-
  How a relay chooses and decodes its combination of a Lattice Code's words. Two-Way allows only
  coefficients that each of two terminals can invert.

  Scale and reduce: for any code. On a multilevel code it is layered integer forcing, and on an
      asynchronous one integer-forcing equalisation.
  Separation: for a lattice on one code over a field, and for a multilevel code.
  Multistage, Iterative: for a multilevel code.
  Joint: for an asynchronous code.

file_format: 1
