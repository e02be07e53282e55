description: The relay decodes the XOR of A and B, and with its help a weaker third source
topology: three-to-two
scheme: mapped
hierarchy: {alphabet: bpsk, map: xor-and-third, rotation_deg: 0}
channel: {gains: [1, 1, 0.5]}
# At this SNR C has 0.72 bit once the XOR is known, and 0.54 without it.
rate: {basic: 0.65, superposed: 0.6}
snr_db: {mac: 6, bc: 8}
