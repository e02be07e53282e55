rounds: 5
frame:
  symbols: 256
sweep:
  over:
    snr_db.hsi: -5,9
