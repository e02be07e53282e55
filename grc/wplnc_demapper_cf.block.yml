id: wplnc_demapper_cf
label: Demapper (Stream)
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: wplnc.modem.Constellation.qam(2)}
- {id: gain, label: Gain, dtype: complex, default: '1'}
- {id: noise_var, label: Noise Variance, dtype: real, default: '0.1'}
- id: metric
  label: Metric
  dtype: enum
  default: "'exact'"
  options: ["'exact'", "'max-log'"]
  option_labels: [Exact, Max-log]
  hide: part

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.demapper_cf(${constellation}, ${gain}, ${noise_var}, ${metric})
  callbacks:
  - set_channel(${gain}, ${noise_var})

documentation: |
  Gives the LLRs, ln P(0)/P(1), of each symbol's bits. The noise variance is N0, over both
  parts.

file_format: 1
