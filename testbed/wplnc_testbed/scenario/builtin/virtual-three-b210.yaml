description: The two-way relay on three virtual B210, each on its own oscillator
topology: two-way
scheme: xor
snr_db: {mac: 14, bc: 14}
radio:
  backend: uhd
  frequency: 2.4 GHz
  sample_rate: 500 kS/s
  nodes:
    all:
      tx_antenna: TX/RX
      rx_antenna: RX2
      tx_gain_db: 55
      tx_gain_range_db: [45, 70]
      rx_gain_db: 66
      rx_gain_range_db: [50, 72]
      lo_offset: 2 MHz
    a: {device: "type=wplnc_virtual,model=b210,serial=1"}
    b: {device: "type=wplnc_virtual,model=b210,serial=2"}
    relay: {device: "type=wplnc_virtual,model=b210,serial=3"}
air: {preset: bench}
