id: wplnc_burst_transmitter
label: Burst Transmitter
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- {id: source, label: Source Number, dtype: raw, default: None}
- id: feedback
  label: Feedback
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [From a receiver, None]
- id: padding
  label: Padding (samples)
  dtype: int
  default: '0'
  hide: part
  category: Advanced
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part, category: Advanced}
- {id: lo_offset_hz, label: LO Offset (Hz), dtype: real, default: '0', hide: part, category: Advanced}
- {id: gain_db, label: Gain (dB), dtype: real, default: '0', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in, optional: true}
- {domain: message, id: plan, hide: '${ not feedback }'}
- {domain: message, id: gain, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: request, optional: true}
- {domain: message, id: silence, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) }
- ${ source is None or 0 <= source < format.sources }
- ${ 0 <= padding <= format.round_samples // 8 }
- ${ 0 <= relay < max(1, format.relays) }
- ${ feedback or format.stages == 0 }
- ${ -100 <= gain_db <= 100 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.burst_transmitter(
        format=${format},
        source=${source},
        padding=${padding},
        relay=${relay},
        lo_offset_hz=${lo_offset_hz},
        feedback=${feedback})
    self.${id}.set_gain_db(${gain_db})
  callbacks:
  - set_gain_db(${gain_db})

documentation: |-
  Turns frames into timed bursts. Source A is number 0, and a relay has None. The padding is
  zeros on either side of a burst, for a radio that takes time to switch. The gain is limited so
  that the burst stays below full scale. The LO offset is a USRP's LO frequency minus its
  carrier frequency, from the tune result; the block undoes the phase that this gives each
  burst.

  With no Feedback it needs no receiver. It sends in its slot of every round from time 0, as
  fast as its output is read, and ends after its last frame. Nothing then aligns the sources.

  in: PDUs of symbols, with their round.
  plan: from the same node's Burst Receiver.
  gain: a dictionary with gain_db and the round from which it holds. If the key until names a
      round, that round waits for the next message.
  out: bursts with the tags packet_len and tx_time, as a USRP Sink takes them. A stock
      channel or file block needs a Bursts to Stream before it.
  request: a dictionary with the round whose frame is needed next.
  silence: for an Air Sink or a Bursts to Stream.

file_format: 1
