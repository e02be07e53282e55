description: Each frame sees two Rayleigh fades, and either half of a root word gives the sum
topology: two-way
scheme: root-lda
frame: {symbols: 1200}
lattice: {ring: gaussian, q: 5}
channel: {fading: rayleigh, fades: 2}
snr_db: {mac: 22, bc: 10}
