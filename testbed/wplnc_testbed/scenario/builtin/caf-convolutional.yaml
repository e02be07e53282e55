description: Two relays decode sums of ternary (7,5) words on one user's trellis
topology: many-relay
scheme: convolutional-a
frame: {symbols: 2048}
lattice: {ring: integer, q: 3}
channel:
  gains: [[1, 1], [1.05, -0.95+0.05j]]
snr_db: {mac: 17, bc: 14}
