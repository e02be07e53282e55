id: wplnc_burst_receiver
label: Burst Receiver
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Format, dtype: raw, default: wplnc.waveform.Format()}
- id: role
  label: Role
  dtype: enum
  default: "'relay'"
  options: ["'relay'", "'source'", "'destination'"]
  option_labels: [Relay, Source, Destination]
- {id: source, label: Source Number, dtype: raw, default: None}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: mac, optional: true}
- {domain: message, id: broadcast, optional: true}
- {domain: message, id: plan, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: anchor, optional: true, hide: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.burst_receiver(${format}, ${role}, ${source}, ${relay})

documentation: |
  Finds the bursts in a radio's samples and estimates their channels. The samples carry
  rx_time tags, as from a USRP source. The source number is the node's own or, at a
  destination, that of the source it overhears; A is 0. A relay has a number of its own.

  mac, broadcast: PDUs of symbols with their gains and noise_var, one for every round.
  A broadcast has its sender's number in relay.
  plan: for the same node's Burst Transmitter.
  report: the estimates for each transmitter.
  anchor: the time of the first sample and of the one after each gap, and how many were lost.

file_format: 1
