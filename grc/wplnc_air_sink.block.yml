id: wplnc_air_sink
label: Air Sink
category: '[WPLNC]/Channels'
flags: [python, throttle]

parameters:
- {id: address, label: Air Address, dtype: string, default: 'tcp://127.0.0.1:5555'}
- {id: node, label: Node, dtype: string, default: relay}
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part
  category: Advanced
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: silence, optional: true}

outputs:
- {domain: message, id: async_msgs, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ '://' in address }
- ${ len(node) > 0 }
- ${ sample_rate >= 1 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.air_sink(
        address=${address},
        node=${node},
        sample_rate=${sample_rate},
        length_tag=${length_tag})

documentation: |-
  A transmitter on the emulated air, which 'wplnc air --port 5555' serves.

  in: bursts as for a USRP Sink, each with its length tag and tx_time. Full scale is 1.
  silence: from a Burst Transmitter. Air on virtual time waits until each node has said what
      it sends.
  async_msgs: burst_ack or time_error for each burst, as from UHD.

file_format: 1
