id: wplnc_time_stamper
label: Time Stamper
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- {id: start_seconds, label: Start (s), dtype: real, default: '0'}
- {id: delay, label: Delay (samples), dtype: int, default: '0'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) }
- ${ 0 <= start_seconds <= 1e9 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.time_stamper(format=${format}, start_seconds=${start_seconds}, delay=${delay})

documentation: |-
  Stamps a continuous stream with its time, as a USRP Source does, for a Burst Receiver.

  Start: the time of the first sample, for a recording that does not begin at 0.
  Delay: the delay that earlier blocks add to the signal, such as a filter's group delay. It may
      be negative. A Burst Receiver that misses its slots says what to add to it.

  in: any stream at the waveform's sample rate.
  out: the same stream with one rx_time tag, in place of any that it had. Samples that would lie
      before time 0 are dropped.

file_format: 1
