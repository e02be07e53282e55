description: Uncoded throughput at γ_MAC 20 and γ_BC 20 dB, with testbed points
rounds: 1000
frame: {symbols: 768}
code: none
snr_db: {mac: 20, bc: 20}
sweep:
  over: {snr_db.hsi: "0:16:0.5"}
  using: [simulate, run]
  run_every: 4
  errors: 300
  plots: throughput
  cases:
    - {label: "(2,0)", set: {modulation: {basic: 2, superposed: 0}}}
    - {label: "(1,1)", set: {modulation: {basic: 1, superposed: 1}}}
    - {label: "(0,2)", set: {modulation: {basic: 0, superposed: 2}}}
    - {label: Joint decoding of QPSK, set: {scheme: joint-decoding}}
