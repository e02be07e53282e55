id: wplnc_hierarchical_demapper_cf
label: Hierarchical Demapper (Stream)
category: '[WPLNC]/Modem'

parameters:
- {id: modulation, label: Modulation, dtype: raw, default: modulation}
- {id: gain_a, label: Gain A, dtype: complex, default: '1'}
- {id: gain_b, label: Gain B, dtype: complex, default: '1'}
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
- ${ isinstance(modulation, wplnc.modem.Superposition) }
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.hierarchical_demapper_cf(
        modulation=${modulation},
        gain_a=${gain_a},
        gain_b=${gain_b},
        noise_var=${noise_var},
        metric='${metric}')
  callbacks:
  - set_channel(${gain_a}, ${gain_b}, ${noise_var})

documentation: |-
  The relay's LLRs, straight from the collision of two sources. The noise variance is N0,
  over I and Q together.

  in: collided symbols.
  out: LLRs, ln P(0)/P(1): for each symbol the mapped basic bits, A's superposed bits, then
      B's.

file_format: 1
