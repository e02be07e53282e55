description: Two terminals swap data through a relay, which decodes the XOR of their codewords
topology: two-way
scheme: xor
snr_db: {mac: 10, bc: 10}
