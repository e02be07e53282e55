description: The mode follows γ_HSI as it falls from 15 to 0 dB and returns, on bench air
rounds: 800
frame: {symbols: 8192}
adaptive: true
snr_db: {mac: 15, bc: 15, hsi: 15}
changes:
  - {round: 100, over: 200, snr_db: {hsi: 0}}
  - {round: 400, over: 200, snr_db: {hsi: 15}}
air: {preset: bench}
