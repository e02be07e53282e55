description: Two relays decode sums of complex low density lattice words, 100 symbols each
topology: many-relay
scheme: ldlc
frame: {symbols: 1600}
lattice: {length: 100, q: 4}
channel:
  gains: [[1, 1], [1, 1+1j]]
snr_db: {mac: 19, bc: 18}
