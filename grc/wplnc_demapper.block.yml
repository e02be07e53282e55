id: wplnc_demapper
label: Demapper
category: '[WPLNC]/Modem'

parameters:
- {id: constellation, label: Constellation, dtype: raw, default: wplnc.modem.Constellation.qam(2)}
- id: metric
  label: Metric
  dtype: enum
  default: "'exact'"
  options: ["'exact'", "'max-log'"]
  option_labels: [Exact, Max-log]
  hide: part
- {id: noise_var, label: Noise Variance, dtype: real, default: '0.1'}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: true}

asserts:
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.demapper(${constellation}, ${metric}, ${noise_var})

documentation: |
  Soft demapping of one transmitter.

  in: PDUs of symbols. The metadata may hold gain (one value, or one per symbol; default
  1) and noise_var (N0; default as set here).
  out: PDUs of LLRs, ln P(0)/P(1).

file_format: 1
