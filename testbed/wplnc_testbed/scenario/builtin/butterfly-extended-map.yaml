description: A destination overhears one bit of two, and the sources have unequal rates
scheme: mapped
# The top bits go into an XOR, and the low ones through the relay as they are.
hierarchy: {alphabet: qpsk, map: extended, overheard_bits: 1, rotation_deg: 45}
rate: {basic: 0.66, superposed: [0.66, 0.33]}
snr_db: {mac: 12, bc: 12, hsi: 5}
