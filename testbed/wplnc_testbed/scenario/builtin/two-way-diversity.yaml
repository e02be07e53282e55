description: Plain QPSK in Rice fading at a relay with three antennas, with no control of the phase
topology: two-way
scheme: mapped
hierarchy: {alphabet: qpsk, map: xor}
rate: {basic: 1.4}
channel: {fading: rice, rice_factor_db: 10, antennas: 3}
loop: {phase: free}
snr_db: {mac: 9, bc: 10}
