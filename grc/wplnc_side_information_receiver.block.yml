id: wplnc_side_information_receiver
label: Side Information Receiver
category: '[WPLNC]/Channels'

parameters:
- {id: symbols, label: Symbols per Frame, dtype: int, default: '4096'}
- {id: snr_db, label: SNR (dB), dtype: real, default: '5'}
- {id: host, label: Host, dtype: string, default: 127.0.0.1}
- {id: port, label: Port, dtype: int, default: '52001'}
- {id: stream, label: Stream Number, dtype: int, default: '0', hide: part, category: Advanced}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part, category: Advanced}
- id: grace_seconds
  label: Grace (s)
  dtype: real
  default: '0.05'
  hide: part
  category: Advanced
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: due, optional: true}
- {domain: message, id: snr, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ len(host) > 0 }
- ${ 0 <= port <= 65535 }
- ${ symbols >= 1 }
- ${ 0 <= grace_seconds <= 3600 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.side_information_receiver(
        symbols=${symbols},
        snr_db=${snr_db},
        host=${host},
        port=${port},
        stream=${stream},
        seed=${seed},
        grace_seconds=${grace_seconds})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Receives symbols over UDP and adds noise for the given Es/N0. The symbols of a lost
  datagram get a gain of 0.

  due: any message that names a round whose symbols have been sent. What is still missing after
      the grace time is lost. The block ends when this port does.
  snr: a dictionary with snr_db and the round that it holds from.
  out: PDUs of symbols with gain and noise_var, for every round in order.
  report: a dictionary with the measured snr_db and the datagram counts.

file_format: 1
