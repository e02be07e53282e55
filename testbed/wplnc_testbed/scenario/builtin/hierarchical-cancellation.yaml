description: The relay decodes the XOR of A and B, and with its help a weaker third source
topology: three-to-two
scheme: mapped
hierarchy: {alphabet: bpsk, map: xor-and-third, rotation_deg: 0}
channel: {gains: [1, 1, 0.7]}
# At this SNR C has 0.95 bit once the XOR is known, and 0.57 without it. The rates leave room for
# the 2 dB by which a bench's links differ.
rate: {basic: 0.45, superposed: 0.65}
snr_db: {mac: 7, bc: 8}
