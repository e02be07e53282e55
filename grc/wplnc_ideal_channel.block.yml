id: wplnc_ideal_channel
label: Ideal Channel
category: '[WPLNC]/Channels'
flags: [python, throttle]

parameters:
- {id: snr_db, label: SNR (dB), dtype: real, default: '15'}
- {id: gains, label: Gains, dtype: complex_vector, default: '[1]'}
- {id: seed, label: Seed, dtype: raw, default: None, hide: part, category: Advanced}
- id: relay
  label: Sender's Relay Number
  dtype: int
  default: '0'
  hide: part
  category: Advanced
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: a}
- {domain: message, id: b, hide: '${ len(gains) < 2 }'}
- {domain: message, id: c, hide: '${ len(gains) < 3 }'}
- {domain: message, id: d, hide: '${ len(gains) < 4 }'}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ 1 <= len(gains) <= 4 }
- ${ -100 <= snr_db <= 100 }
- ${ 0 <= relay <= 3 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.ideal_channel(
        snr_db=${snr_db},
        gains=${gains},
        seed=${seed},
        relay=${relay})
  callbacks:
  - set_snr_db(${snr_db})
  - set_gains(${gains})

documentation: |-
  Sums frames of symbols and adds noise, as the papers assume it: the transmitters are
  aligned in time, and the receiver is told the channel. The SNR is Es/N0 of one transmitter
  at unit gain. Without a seed, each of these blocks has noise of its own.

  a, b, c, d: PDUs of symbols, a port for each gain. They are paired by round.
  out: PDUs of symbols with noise_var, and gain or gain_a, gain_b, ...

file_format: 1
