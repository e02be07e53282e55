description: A spatially coupled code over F7, decoded in a window, on Tunali's test channel
topology: two-way
scheme: coupled-lda
rounds: 40
frame: {symbols: 32768}
lattice: {ring: eisenstein, q: 7, receiver: separation, length: 1024}
channel:
  gains: [1.4193+0.2916j, 0.1978+1.5877j]
snr_db: {mac: 2.5, bc: 9}
