description: What coding adds to the best uncoded throughput
frame: {symbols: 768}
adaptive: true
sweep:
  over: {snr_db.mac: "0:20:0.5", snr_db.hsi: "-5:15:0.5", snr_db.bc: [7.5, 15]}
  using: bound
  plots: coding-gain
