description: Five virtual USRPs on gr-uhd, with 10 MHz and PPS, on bench air in real time
snr_db: {mac: 13, bc: 15, hsi: 6}
radio:
  backend: uhd
  frequency: 2.4 GHz
  sample_rate: 500 kS/s
  amplitude: 0.125
  nodes:
    all: {device: type=wplnc_virtual, clock_source: external, time_source: external}
waveform: {guard_symbols: 160, relay_delay: 2}
air: {preset: bench}
