id: wplnc_side_information_sender
label: Side Information Sender
category: '[WPLNC]/Channels'

parameters:
- {id: host, label: Host, dtype: string, default: 127.0.0.1}
- {id: port, label: Port, dtype: int, default: '52001'}
- {id: stream, label: Stream Number, dtype: int, default: '0', hide: part, category: Advanced}
- {id: loss, label: Datagram Loss, dtype: real, default: '0', hide: part, category: Advanced}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part, category: Advanced}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ len(host) > 0 }
- ${ 1 <= port <= 65535 }
- ${ 0 <= loss <= 1 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.side_information_sender(
        host=${host},
        port=${port},
        stream=${stream},
        loss=${loss},
        seed=${seed})

documentation: |-
  Sends each frame's symbols over UDP. Both ends need the same stream number. The loss is a
  share of datagrams to drop on purpose.

  in: PDUs of symbols.
  out: the same PDUs, once they are sent.

file_format: 1
