id: wplnc_antenna_combiner
label: Antenna Combiner
category: '[WPLNC]/Node Steps'

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '2'}
- {id: sources, label: Sources, dtype: int, default: '2', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in, multiplicity: '${ antennas }'}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ 1 <= antennas <= 8 }
- ${ 1 <= sources <= 4 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.antenna_combiner(antennas=${antennas}, sources=${sources})

documentation: |-
  Joins the signals of a relay's antennas for a Relay, whose scheme then combines them. Give
  each antenna a Burst Receiver, and take the plans of the first. The inputs are paired by
  round.

  in: the collision at one antenna, with gain_a, gain_b, ... and noise_var.
  out: one antenna's symbols after the other's, each scaled to noise of variance 1.

file_format: 1
