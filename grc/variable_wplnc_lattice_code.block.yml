id: variable_wplnc_lattice_code
label: Lattice Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: name
  label: Lattice
  dtype: enum
  default: construction-a
  options: [construction-a, construction-d, convolutional-a, convolutional-d]
  option_labels: ['Construction A, LDPC', 'Construction D, Reed-Muller', 'Construction A, convolutional', 'Construction D, convolutional']
- id: ring
  label: Ring
  dtype: enum
  default: gaussian
  options: [integer, gaussian, eisenstein]
  option_labels: [Integers, Gaussian integers, Eisenstein integers]
- id: q
  label: Field Size
  dtype: int
  default: '5'
  hide: ${ 'none' if name.endswith('-a') else 'all' }
- id: chain
  label: Chain
  dtype: enum
  default: d32
  options: [d32, d16]
  option_labels: [D32, D16]
  hide: ${ 'none' if name == 'construction-d' else 'all' }
- {id: symbols, label: Symbols, dtype: int, default: '1024'}
- id: rate
  label: Rate
  dtype: raw
  default: None
  hide: ${ 'part' if name == 'construction-a' else 'all' }
- id: trellis
  label: Search
  dtype: enum
  default: viterbi
  options: [viterbi, bcjr]
  option_labels: [Viterbi, BCJR]
  hide: ${ 'part' if name.startswith('conv') else 'all' }
- {id: iterations, label: Iterations, dtype: int, default: '50', hide: part, category: Advanced}

value: |-
  ${ wplnc.lattice_schemes.Design(name, ring, q, chain, trellis=trellis).code(
      symbols, rate if name == 'construction-a' else None, iterations) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice_schemes.Design('${name}', '${ring}', ${q}, '${chain}', trellis='${trellis}').code(
        ${symbols}, ${rate} if '${name}' == 'construction-a' else None, ${iterations})

documentation: |-
  The lattice that all sources use. The field's size is a prime over the integers; 2, 5, 9,
  13, ... over the Gaussian ones; and 3, 4, 7, 13, ... over the Eisenstein ones. The rate is
  in payload bits for each symbol, or None for a code rate of 1/2.

file_format: 1
