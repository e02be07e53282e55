# Two B210 and no clock distributor. A and B are the two channels of one, so give them the same
# serial number. Wire and attenuate them as in docs/how-to/usrps.md, and replace each FILL_IN.
description: The two-way relay on two B210
topology: two-way
scheme: xor
rounds: 2000
snr_db: {mac: 10, bc: 12}
radio:
  backend: uhd
  frequency:  # one that you may transmit on, such as 2.45 GHz
  sample_rate: 1 MS/s
  nodes:
    all:
      tx_antenna: TX/RX
      rx_antenna: RX2
      tx_gain_db: 55
      tx_gain_range_db: [45, 70]
      rx_gain_db: 66
      rx_gain_range_db: [50, 72]
      lo_offset: 2 MHz
    a: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
    b: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6", channel: 1}
    relay: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
faults: {action: restart}
