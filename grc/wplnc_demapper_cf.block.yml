id: wplnc_demapper_cf
label: Demapper (Stream)
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: constellation}
- {id: gain, label: Gain, dtype: complex, default: '1'}
- {id: noise_var, label: Noise Variance, dtype: real, default: '0.1'}
- id: metric
  label: Metric
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact, Max-log]
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ isinstance(constellation, wplnc.modem.Constellation) }
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.demapper_cf(
        constellation=${constellation},
        gain=${gain},
        noise_var=${noise_var},
        metric='${metric}')
  callbacks:
  - set_channel(${gain}, ${noise_var})

documentation: |-
  Soft demapping of one transmitter. The noise variance is N0, over I and Q together.

  in: symbols.
  out: the LLR of each bit, ln P(0)/P(1). GNU Radio's own FEC blocks take the opposite sign.

file_format: 1
