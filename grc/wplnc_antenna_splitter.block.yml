id: wplnc_antenna_splitter
label: Antenna Splitter
category: '[WPLNC]/Node Steps'

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '2'}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: message, id: out, multiplicity: '${ antennas }', optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.antenna_splitter(antennas=${antennas})

documentation: |-
  Splits the broadcast of a Relay whose scheme is wplnc.schemes.matrix_relay(). Give each
  antenna a Burst Transmitter, all with the same plans, and divide their amplitude by the square
  root of the number of antennas.

  in: one antenna's symbols after the other's, at unit total power.
  out: one antenna's symbols. The mean power over the antennas is 1.

file_format: 1
