description: Three terminals send at once, 60° apart, and each gets the data of both others
topology: three-way
scheme: mapped
hierarchy: {alphabet: bpsk, map: xor, rotation_deg: 60}
rate: {basic: 0.7}
snr_db: {mac: 7, bc: 8}
