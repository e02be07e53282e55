id: variable_wplnc_hierarchy
label: Alphabets and Map
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: alphabets, label: Alphabets, dtype: raw, default: "['qpsk', 'qpsk']"}
- {id: map, label: Map, dtype: raw, default: "'xor'"}
- id: slots
  label: Slots
  dtype: enum
  default: one
  options: [one, non-uniform, orthogonal]
  option_labels: [One, 'Two, non-uniform', 'Two, orthogonal']
- id: scaling
  label: Scaling
  dtype: real
  default: '0.25'
  hide: ${ 'none' if slots == 'non-uniform' else 'all' }
- {id: overheard_bits, label: Overheard Bits, dtype: int, default: '1', hide: part}
- {id: rotation_deg, label: Rotation (degrees), dtype: real, default: '0', hide: part}

value: |-
  ${ wplnc.hierarchy.make(
      alphabets, map, slots, scaling, overheard_bits, rotation_deg) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.hierarchy.make(
        ${alphabets}, ${map}, '${slots}', ${scaling}, ${overheard_bits}, ${rotation_deg})

documentation: |-
  An alphabet for each source and the relay's map, for a Mapped Scheme.

  Alphabets: for each source, a name such as 'bpsk', '8-psk', '16-qam', '4-ask' or
      '16-hexagonal', a file, or a list of points.
  Map: 'xor', 'modulo-sum', 'extended', 'xor-and-third', a file, or a table of labels.
  Overheard Bits: for the extended map, how many top bits go into the XOR.
  Rotation: the angle by which each source is rotated more than the one before. Three sources on
      BPSK do well with 60 degrees, or with 36 if the map is 'xor-and-third'.

file_format: 1
