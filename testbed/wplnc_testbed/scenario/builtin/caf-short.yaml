description: One ternary GLDPC word of 256 labels in each frame, for low latency
topology: two-way
scheme: gldpc
rounds: 1000
frame: {symbols: 256}
lattice: {ring: eisenstein, q: 3, length: 256}
snr_db: {mac: 6, bc: 10}
