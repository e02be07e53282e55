description: A spatially coupled code over F7 in 32 positions, decoded in a window of 10
topology: two-way
scheme: coupled-lda
rounds: 40
frame: {symbols: 32768}
lattice: {ring: eisenstein, q: 7, receiver: separation, length: 1024}
snr_db: {mac: 7, bc: 9}
