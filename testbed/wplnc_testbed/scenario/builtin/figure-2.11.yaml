description: The rate region of (2,1) at two sets of SNRs, with a pair that our codes reach
rounds: 500
frame: {symbols: 8192}
sweep:
  plots: region
  cases:
    - label: Limited by the relay
      set: {snr_db: {mac: 10, bc: 15, hsi: 5}, rate: {basic: 1.52, superposed: 0.675}}
    - label: Limited by the broadcast
      set: {snr_db: {mac: 12, bc: 11, hsi: 7}, rate: {basic: 1.77, superposed: 0.68}}
