id: wplnc_air_source
label: Air Source
category: '[WPLNC]/Channels'
flags: [python, throttle]

parameters:
- {id: address, label: Air Address, dtype: string, default: 'tcp://127.0.0.1:5555'}
- {id: node, label: Node, dtype: string, default: relay}
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- {id: frequency_hz, label: Frequency (Hz), dtype: real, default: 2.4e9, hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: async_msgs, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ '://' in address }
- ${ len(node) > 0 }
- ${ sample_rate >= 1 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.air_source(
        address=${address},
        node=${node},
        sample_rate=${sample_rate},
        frequency_hz=${frequency_hz})

documentation: |-
  A receiver on the emulated air, which 'wplnc air --port 5555' serves.

  out: samples. As from a USRP Source, the tags rx_time, rx_rate and rx_freq mark the start
      and each gap.
  async_msgs: an overflow for each gap, as from UHD.

file_format: 1
