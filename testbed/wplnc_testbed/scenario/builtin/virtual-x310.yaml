description: The butterfly on five virtual X310, with 10 MHz and PPS, in real time
snr_db: {mac: 15, bc: 17, hsi: 6}
radio:
  backend: uhd
  frequency: 2.4 GHz
  sample_rate: 500 kS/s
  nodes:
    all:
      device: type=wplnc_virtual,model=x310
      clock_source: external
      time_source: external
      tx_gain_db: 5
      tx_gain_range_db: [0, 20]
      rx_gain_db: 31.5
      rx_gain_range_db: [20, 31.5]
      lo_offset: 4 MHz
air: {preset: bench}
