id: wplnc_burst_transmitter
label: Burst Transmitter
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Format, dtype: raw, default: wplnc.waveform.Format()}
- {id: source, label: Source Number, dtype: raw, default: None}

inputs:
- {domain: message, id: in, optional: true}
- {domain: message, id: plan, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: request, optional: true}
- {domain: message, id: silence, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.burst_transmitter(${format}, ${source})

documentation: |
  Turns frames into timed bursts with the tags packet_len and tx_time, as a USRP sink
  takes them. Source A is number 0, and the relay has None.

  in: PDUs of symbols.
  plan: from the same node's Burst Receiver.
  request: the round whose frame is needed next.
  silence: for an Air Sink.

file_format: 1
