description: The two-way relay on the Reed-Muller lattice D32, at 4 bit/symbol
topology: two-way
scheme: construction-d
frame: {symbols: 2048}
lattice: {chain: d32}
snr_db: {mac: 27, bc: 20}
