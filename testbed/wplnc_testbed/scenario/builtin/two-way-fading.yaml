description: Two-slot QPSK in Rice fading, with no control of the phase
topology: two-way
scheme: mapped
hierarchy: {alphabet: qpsk, map: xor, slots: non-uniform, scaling: 0.25}
rate: {basic: 1.2}
channel: {fading: rice, rice_factor_db: 10}
loop: {phase: free}
snr_db: {mac: 17, bc: 10}
