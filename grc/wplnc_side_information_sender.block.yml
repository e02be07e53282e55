id: wplnc_side_information_sender
label: Side Information Sender
category: '[WPLNC]/Side Information'

parameters:
- {id: host, label: Host, dtype: string, default: 127.0.0.1}
- {id: port, label: Port, dtype: int, default: '52001'}
- {id: stream, label: Stream Number, dtype: int, default: '0', hide: part}
- {id: loss, label: Datagram Loss, dtype: real, default: '0', hide: part}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ 1 <= port <= 65535 }
- ${ 0 <= loss <= 1 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.side_information_sender(${host}, ${port}, ${stream}, ${loss}, ${seed})

documentation: |
  Sends each frame's symbols over UDP. Both ends need the same stream number. The loss is
  a share of datagrams to drop on purpose.

  in: PDUs of symbols.
  out: the same PDUs, once they are sent.

file_format: 1
