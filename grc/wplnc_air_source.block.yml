id: wplnc_air_source
label: Air Source
category: '[WPLNC]/Emulated Radio'

parameters:
- {id: address, label: Air Address, dtype: string, default: ''}
- {id: node, label: Node, dtype: string, default: relay}
- {id: sample_rate, label: Sample Rate, dtype: real, default: samp_rate}
- {id: frequency_hz, label: Frequency (Hz), dtype: real, default: 2.4e9}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: async_msgs, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ len(address) > 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.air_source(${address}, ${node}, ${sample_rate}, ${frequency_hz})

documentation: |
  A receiver on the emulated air. As from a USRP source, rx_time, rx_rate and rx_freq mark
  the start and each gap. The address is an air server's endpoint.

  async_msgs: an overflow for each gap.

file_format: 1
