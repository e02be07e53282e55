id: variable_wplnc_superposition
label: Superposition Modulation
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: basic, label: Basic Bits, dtype: int, default: '2'}
- {id: superposed, label: Superposed Bits, dtype: int, default: '1'}
- id: map
  label: Relay Map
  dtype: enum
  default: xor
  options: [xor, modulo-sum]
  option_labels: [XOR, Modulo sum]

value: ${ wplnc.modem.Superposition(basic, superposed, map) }

templates:
  imports: from gnuradio import wplnc
  var_make: self.${id} = ${id} = wplnc.modem.Superposition(${basic}, ${superposed}, '${map}')

documentation: |-
  The constellations of both sources, for a Hierarchical Demapper. basic + 2 superposed is
  from 1 to 8. For a source's Modulator, use ID.constellation('a') or ID.constellation('b').

file_format: 1
