description: Radios that share 10 MHz and PPS; the loop holds time, gain and phase
snr_db: {mac: 13, bc: 15, hsi: 6}
air: {preset: bench}
