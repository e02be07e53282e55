description: The best uncoded modulation for the XOR map, if the broadcast makes no errors
frame: {symbols: 768}
code: none
adaptive: true
modulation: {map: xor}
snr_db: {bc: 100}
sweep:
  over: {snr_db.mac: "5:35:0.5", snr_db.hsi: "0:30:0.5"}
  using: bound
  plots: map
