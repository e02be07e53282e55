description: The two-way relay on a convolutional lattice, with LDPC columns over F7
topology: two-way
scheme: cclc
frame: {symbols: 8192}
lattice: {q: 7, decisions: soft}
rate: {basic: 2.8}
snr_db: {mac: 12.5, bc: 14}
