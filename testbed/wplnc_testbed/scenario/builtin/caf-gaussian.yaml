description: Two relays round their channels to Gaussian integers; LDPC over F5
topology: many-relay
scheme: construction-a
lattice: {ring: gaussian, q: 5}
rate: {basic: 1.2}
channel:
  gains: [[1, 1], [1.05, 0.15+0.9j]]
snr_db: {mac: 14, bc: 14}
