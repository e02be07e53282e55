description: Two relays decode sums over F7 on hexagonal points, without rounding the channel
topology: many-relay
scheme: construction-a
lattice: {ring: eisenstein, q: 7, receiver: separation}
rate: {basic: 1.4}
channel:
  gains: [[1, 1], [0.93+0.19j, 0.13+1.04j]]
snr_db: {mac: 13, bc: 14}
