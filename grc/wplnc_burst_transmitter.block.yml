id: wplnc_burst_transmitter
label: Burst Transmitter
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Format, dtype: raw, default: wplnc.waveform.Format()}
- {id: source, label: Source Number, dtype: raw, default: None}
- {id: padding, label: Padding (samples), dtype: int, default: 0, hide: part}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part}

inputs:
- {domain: message, id: in, optional: true}
- {domain: message, id: plan, optional: true}
- {domain: message, id: gain, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: request, optional: true}
- {domain: message, id: silence, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.burst_transmitter(${format}, ${source}, ${padding}, ${relay})

documentation: |
  Turns frames into timed bursts with the tags packet_len and tx_time, as a USRP sink
  takes them. Source A is number 0, and a relay has None. The padding is zeros on either
  side of a burst, for a radio that takes time to switch.

  in: PDUs of symbols.
  plan: from the same node's Burst Receiver.
  gain: a dictionary with gain_db and the round that it holds from. With a key until, that
  round waits for the next message.
  request: the round whose frame is needed next.
  silence: for an Air Sink.

file_format: 1
