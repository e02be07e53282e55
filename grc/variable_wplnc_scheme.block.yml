id: variable_wplnc_scheme
label: Scheme
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: name
  label: Scheme
  dtype: enum
  default: superposition
  options: [superposition, xor, routing, joint-decoding, amplify-forward, three-slot, four-slot, mmse-sic]
  option_labels: [Superposition, Plain XOR, Routing, Joint decoding, Amplify-and-forward, Three-slot coding, Four-slot time sharing, MMSE-SIC]
- {id: basic, label: Basic Bits, dtype: int, default: '2'}
- {id: superposed, label: Superposed Bits, dtype: int, default: '1'}
- {id: symbols, label: Symbols, dtype: int, default: '4096'}
- id: code
  label: Code
  dtype: enum
  default: nr
  options: [nr, wifi, none, own]
  option_labels: [5G NR LDPC, 802.11n LDPC, None, An LDPC Code variable]
- id: matrix
  label: LDPC Code
  dtype: raw
  default: None
  hide: ${ 'none' if code == 'own' else 'all' }
- id: basic_rate
  label: Basic Rate
  dtype: raw
  default: None
  hide: ${ 'part' if code != 'none' else 'all' }
- id: superposed_rate
  label: Superposed Rate
  dtype: raw
  default: None
  hide: ${ 'part' if code != 'none' else 'all' }
- id: map
  label: Relay Map
  dtype: enum
  default: xor
  options: [xor, modulo-sum]
  option_labels: [XOR, Modulo sum]
  hide: part
  category: Advanced
- {id: iterations, label: Iterations, dtype: int, default: '50', hide: part, category: Advanced}
- id: algorithm
  label: Algorithm
  dtype: enum
  default: fixed-point
  options: [fixed-point, sum-product]
  option_labels: [Fixed point, Sum-product]
  hide: part
  category: Advanced
- id: metric
  label: Metric
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact, Max-log]
  hide: part
  category: Advanced
- {id: sic, label: SIC, dtype: bool, default: 'True', hide: part, category: Advanced}

value: |-
  ${ wplnc.schemes.make(
      wplnc.modes.Modulation(basic, superposed, name, map), symbols,
      basic_rate, superposed_rate, matrix if code == 'own' else code,
      iterations=iterations, algorithm=algorithm, metric=metric, sic=sic) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.schemes.make(
        wplnc.modes.Modulation(${basic}, ${superposed}, '${name}', '${map}'), ${symbols},
        ${basic_rate}, ${superposed_rate}, ${matrix} if '${code}' == 'own' else '${code}',
        iterations=${iterations}, algorithm='${algorithm}', metric='${metric}', sic=${sic})

documentation: |-
  What source, relay and destination each do to a frame. Give its ID to all of their blocks.

  Basic bits need side information, and superposed ones are routed; basic + 2 superposed is
  at most 8. Plain XOR, amplify-and-forward, three-slot coding and MMSE-SIC take only basic bits, and
  the other baselines only superposed ones.

  Rates are in payload bits per symbol: a number, a list with one for each level, or None for a
  default that suits the modulation. ID.payload_bytes is the size of a frame.

  SIC: when the XOR fails, the relay decodes one source and tries again with that one known.

file_format: 1
