id: wplnc_bursts_to_stream
label: Bursts to Stream
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- {id: start_seconds, label: Start (s), dtype: real, default: '0', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: silence}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) }
- ${ 0 <= start_seconds <= 1e9 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.bursts_to_stream(format=${format}, start_seconds=${start_seconds})

documentation: |-
  Puts each burst at its time and zeros in between, as a radio would. Any stock block can
  follow: a Channel Model, a File Sink, or an Add that makes several sources collide. Each Burst
  Transmitter needs its own.

  in: a Burst Transmitter's bursts, with their tx_time tags.
  silence: from the same Burst Transmitter. It releases the zeros before the next burst exists.
      Without it a closed loop may stall.
  out: a continuous stream without tags. Its first sample is that of the Start time, and half a
      round of zeros follows the last burst.

file_format: 1
