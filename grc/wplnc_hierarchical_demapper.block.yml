id: wplnc_hierarchical_demapper
label: Hierarchical Demapper
category: '[WPLNC]/Modem'

parameters:
- {id: modulation, label: Modulation, dtype: raw, default: modulation}
- id: metric
  label: Metric
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact, Max-log]
  hide: part
  category: Advanced
- {id: noise_var, label: Noise Variance, dtype: real, default: '0.1'}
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
- ${ isinstance(modulation, wplnc.modem.Superposition) }
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.hierarchical_demapper(
        modulation=${modulation},
        metric='${metric}',
        noise_var=${noise_var})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  The relay's LLRs, straight from the collision of two sources.

  in: PDUs of symbols. The metadata may hold gain_a and gain_b (one value, or one for each
      symbol; default 1) and noise_var (N0; default as set here).
  out: PDUs of LLRs, ln P(0)/P(1): for each symbol the mapped basic bits, A's superposed
      bits, then B's.

file_format: 1
