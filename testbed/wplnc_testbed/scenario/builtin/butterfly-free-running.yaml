description: Radios on their own clocks; the phase cannot be held, so it is swept
modulation: {basic: 2, superposed: 0}
rate: {basic: 1.4}
snr_db: {mac: 14, bc: 15, hsi: 8}
air: {preset: free-running}
