id: variable_wplnc_waveform
label: Waveform
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: schedule, label: Graph, dtype: raw, default: None, hide: part}
- id: kind
  label: Kind
  dtype: enum
  default: single-carrier
  options: [single-carrier, ofdm]
  option_labels: [Single carrier, OFDM]
- id: fft_size
  label: FFT Size
  dtype: int
  default: '128'
  options: ['128', '256', '512']
  hide: ${ 'part' if kind == 'ofdm' else 'all' }
- id: cyclic_prefix
  label: Cyclic Prefix (samples)
  dtype: int
  default: '0'
  hide: ${ 'part' if kind == 'ofdm' else 'all' }
- id: precoding
  label: Precoding
  dtype: enum
  default: none
  options: [none, phase, phase-and-level]
  option_labels: [None, Phase, Phase and level]
  hide: ${ 'part' if kind == 'ofdm' else 'all' }
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- {id: frequency_hz, label: Frequency (Hz), dtype: real, default: 2.4e9}
- {id: shared_clock, label: Shared Clock, dtype: bool, default: 'True'}
- {id: late_start, label: Late Start, dtype: bool, default: 'True', hide: part}
- {id: relay_delay, label: Relay Delay (rounds), dtype: int, default: '4', hide: part}
- id: phase
  label: Phase Control
  dtype: enum
  default: auto
  options: [auto, hold, sweep, free]
  option_labels: ['Hold, or else sweep', Hold, Sweep, Leave free]
  hide: part
- {id: closed_loop, label: Closed Loop, dtype: bool, default: 'True', hide: part}
- {id: timing_loop, label: Timing Loop, dtype: bool, default: 'True', hide: part}
- {id: constant_envelope, label: Constant Envelope, dtype: bool, default: 'False', hide: part, category: Advanced}
- {id: fades, label: Fades in a Frame, dtype: int, default: '1', hide: part, category: Advanced}
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: int
  default: '2'
  hide: part
  category: Advanced
- id: guard_symbols
  label: Guard (symbols)
  dtype: int
  default: '48'
  hide: part
  category: Advanced
- id: amplitude
  label: Amplitude (rms)
  dtype: real
  default: '0.25'
  hide: part
  category: Advanced
- id: max_offset_hz
  label: Frequency Search (Hz)
  dtype: real
  default: 12e3
  hide: part
  category: Advanced
- id: training_rounds
  label: Training Rounds
  dtype: int
  default: '20'
  hide: part
  category: Advanced
- id: start_seconds
  label: Start (s)
  dtype: real
  default: '0.02'
  hide: part
  category: Advanced

value: |-
  ${ wplnc.waveform.Format.for_scheme(
      scheme, schedule, sample_rate=sample_rate, frequency_hz=frequency_hz,
      shared_clock=shared_clock, late_start=late_start,
      relay_delay=relay_delay, phase=phase, loop=closed_loop,
      timing_loop=timing_loop, fades=fades, kind=kind, fft_size=fft_size,
      cyclic_prefix=cyclic_prefix, precoding=precoding if kind == 'ofdm' else 'none',
      samples_per_symbol=samples_per_symbol, guard_symbols=guard_symbols,
      amplitude=amplitude, max_offset_hz=max_offset_hz,
      training_rounds=training_rounds, start_seconds=start_seconds,
      constant_envelope=constant_envelope) }

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Forwarding)) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.waveform.Format.for_scheme(
        ${scheme}, ${schedule}, sample_rate=${sample_rate}, frequency_hz=${frequency_hz},
        shared_clock=${shared_clock}, late_start=${late_start},
        relay_delay=${relay_delay}, phase='${phase}', loop=${closed_loop},
        timing_loop=${timing_loop}, fades=${fades}, kind='${kind}', fft_size=${fft_size},
        cyclic_prefix=${cyclic_prefix}, precoding='${precoding if kind == "ofdm" else "none"}',
        samples_per_symbol=${samples_per_symbol}, guard_symbols=${guard_symbols},
        amplitude=${amplitude}, max_offset_hz=${max_offset_hz},
        training_rounds=${training_rounds}, start_seconds=${start_seconds},
        constant_envelope=${constant_envelope})

documentation: |-
  The slots and bursts, for Burst Transmitter and Burst Receiver. All nodes need the same.
  In a stock Channel Model, the Noise Voltage for an SNR is
  wplnc.waveform.noise_voltage(ID, snr_db).

  Graph: the Graph variable, if the scheme is a Forwarding. A graph needs a shared clock and no
      late start.
  Kind: OFDM lets the relay decode a collision through multipath.
  Cyclic Prefix: 0 selects an eighth of the FFT size. It must be longer than the multipath
      delays.
  Precoding: the sources align each group of subcarriers at the relay. It needs a shared clock.
  Shared Clock: the radios have one reference and one time. Without it, nodes take both from
      the relay's bursts.
  Late Start: a node joins the current round when it starts, so nodes may start in any order.
  Relay Delay: how long the relay has to answer; on the wall clock, allow 35 ms or more.
  Timing Loop: without it the sources keep their delays, which needs an asynchronous lattice.
  Constant Envelope: for an FSK or CPM Scheme on a single carrier.
  Fades in a Frame: the receiver splits the data into this many equal parts, and estimates a
      gain for each.
  Guard: USRPs need about 160 symbols, for the delay of their filters.

file_format: 1
