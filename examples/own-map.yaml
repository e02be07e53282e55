description: Five labels keep QPSK apart at a ratio of 1+j, where XOR fails
topology: two-way
hierarchy:
  alphabet: [1+j, -1+j, 1-j, -1-j]
  map: own-map.txt
channel: {gains: [1, 1+j]}
rate: {basic: 1.6}
snr_db: {mac: 14, bc: 16}
