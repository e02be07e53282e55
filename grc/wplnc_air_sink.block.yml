id: wplnc_air_sink
label: Air Sink
category: '[WPLNC]/Emulated Radio'

parameters:
- {id: address, label: Air Address, dtype: string, default: ''}
- {id: node, label: Node, dtype: string, default: relay}
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: silence, optional: true}

outputs:
- {domain: message, id: async_msgs, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ len(address) > 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.air_sink(${address}, ${node}, ${sample_rate}, ${length_tag})

documentation: |
  A transmitter on the emulated air. As for a USRP sink, each burst has a length tag and
  tx_time. The address is an air server's endpoint.

  silence: from a Burst Transmitter. The air waits until each node has said what it sends.
  async_msgs: burst_ack or time_error for each burst.

file_format: 1
