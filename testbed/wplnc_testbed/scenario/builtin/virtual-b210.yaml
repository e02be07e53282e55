description: The butterfly on five virtual B210, with 10 MHz and PPS, in real time
snr_db: {mac: 15, bc: 17, hsi: 6}
radio:
  backend: uhd
  frequency: 2.4 GHz
  sample_rate: 500 kS/s
  nodes:
    all:
      device: type=wplnc_virtual,model=b210
      clock_source: external
      time_source: external
      tx_gain_db: 55
      tx_gain_range_db: [45, 70]
      rx_gain_db: 66
      rx_gain_range_db: [50, 72]
      lo_offset: 1.1 MHz
air: {preset: bench}
