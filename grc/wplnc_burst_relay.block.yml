id: wplnc_burst_relay
label: Burst Relay
category: '[WPLNC]/Nodes'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform}
- {id: scheme, label: Scheme, dtype: raw, default: scheme}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part}
- {id: threads, label: Threads, dtype: int, default: '1'}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: out}
- {domain: message, id: plan}
- {domain: message, id: decoded, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) }
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ 0 <= relay < scheme.relays }
- ${ 1 <= threads <= 256 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.burst_relay(format=${format}, scheme=${scheme}, relay=${relay}, threads=${threads})

documentation: |-
  A Burst Receiver and a Relay in one block, for one antenna. It is quicker, and gives the same bursts.

  in: samples with rx_time tags.
  out, plan: for a Burst Transmitter.
  decoded: for each round, whether the relay decoded it.
  report: the estimates of each burst, as from a Burst Receiver.
  Threads: how many threads share the rounds, which stay in order. Give one for each free core.

file_format: 1
