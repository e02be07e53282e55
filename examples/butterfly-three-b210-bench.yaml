# Three B210 and no clock distributor. A and B are the two channels of one, and DA and DB those
# of another. Wire and attenuate them as in docs/how-to/usrps.md, and replace each FILL_IN.
description: The butterfly on three B210
rounds: 2000
snr_db: {mac: 18, bc: 20, hsi: 6}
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
    da: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
    db: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6", channel: 1}
faults: {action: restart}
