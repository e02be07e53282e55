id: variable_wplnc_mapped_scheme
label: Mapped Scheme
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: hierarchy, label: Alphabets and Map, dtype: raw, default: hierarchy}
- id: topology
  label: Topology
  dtype: enum
  default: two-way
  options: [two-way, butterfly, three-way, three-to-two]
  option_labels: [Two-way, Butterfly, Three-way, Three to two]
- {id: symbols, label: Symbols, dtype: int, default: '4096'}
- {id: basic_rate, label: Basic Rate, dtype: raw, default: None}
- {id: superposed_rate, label: Superposed Rate, dtype: raw, default: None, hide: part}
- {id: code, label: Code, dtype: enum, default: nr, options: [nr, wifi, none], option_labels: [5G NR, 802.11n, None]}

value: |-
  ${ wplnc.hierarchy.scheme(
      hierarchy, wplnc.topologies.FIXED[topology], symbols,
      basic_rate, superposed_rate, code) }

asserts:
- ${ isinstance(hierarchy, wplnc.hierarchy.Hierarchy) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.hierarchy.scheme(
        ${hierarchy}, wplnc.topologies.FIXED['${topology}'], ${symbols},
        ${basic_rate}, ${superposed_rate}, '${code}')

documentation: |-
  Any alphabets and map as a scheme for Source, Relay and Destination. The map must be
  exclusive for the topology's destinations.

  Rates are in payload bits per symbol, or None for the default. Bits that the map combines with
  another source's are basic, and those that it passes on alone are superposed. Superposed bits
  may have a rate for each source. sum(ID.part_bytes_of('b')) is the size of a frame of source
  B.

file_format: 1
