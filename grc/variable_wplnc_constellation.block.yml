id: variable_wplnc_constellation
label: Constellation
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: kind
  label: Kind
  dtype: enum
  default: qam
  options: [qam, points]
  option_labels: [Gray QAM, Own points]
- id: bits
  label: Bits per Symbol
  dtype: int
  default: '2'
  hide: ${ 'none' if kind == 'qam' else 'all' }
- id: points
  label: Points
  dtype: complex_vector
  default: '[1, 1j, -1j, -1]'
  hide: ${ 'none' if kind == 'points' else 'all' }

value: |-
  ${ (wplnc.modem.Constellation.qam(bits) if kind == 'qam' else
      wplnc.modem.Constellation(points)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = ${ 'wplnc.modem.Constellation' + (
        f'.qam({bits})' if kind == 'qam' else f'({points})') }

documentation: |-
  One transmitter's points, for a Modulator and a Demapper: QAM of 1 to 8 bits with unit
  energy, or 2, 4, ... or 256 points of your own. Bit n of a point's index is the symbol's
  bit n.

file_format: 1
