id: wplnc_burst_receiver
label: Burst Receiver
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- id: role
  label: Role
  dtype: enum
  default: relay
  options: [relay, source, destination]
  option_labels: [Relay, Source, Destination]
- {id: source, label: Source Number, dtype: raw, default: None}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part, category: Advanced}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: broadcast, optional: true, hide: '${ role == ''relay'' }'}
- {domain: message, id: mac, optional: true, hide: '${ role == ''source'' }'}
- {domain: message, id: plan, optional: true, hide: '${ role == ''destination'' }'}
- {domain: message, id: report, optional: true}
- {domain: message, id: anchor, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) }
- ${ source is None or 0 <= source < format.sources }
- ${ role == 'destination' or (source is None) == (role == 'relay') }
- ${ 0 <= relay < max(1, format.relays) }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.burst_receiver(
        format=${format},
        role='${role}',
        source=${source},
        relay=${relay})

documentation: |-
  Finds the bursts in a radio's samples and estimates their channels. At a source, the source
  number is the node's own, and A is 0. At a destination that overhears a source, it is that
  source's number. Otherwise it is None.

  If it reads no burst of a transmitter, it prints why in the console. For a Function Probe,
  status() returns that reason, or else the transmitters that it hears and their SNRs.

  in: a continuous stream with rx_time tags, as from a USRP Source or a Time Stamper. Without
      tags the first sample is at time 0.
  mac, broadcast: PDUs of symbols with their gains and noise_var, one for every round. A
      broadcast has its sender's number in relay.
  plan: for the same node's Burst Transmitter.
  report: a dictionary for each slot. Its transmitters have snr_db, delay in symbols,
      frequency_hz, phase_deg and level_db.
  anchor: the time, in samples, of the first sample and of the one after each gap, and how
      many were lost.

file_format: 1
