# Five B200 or B210 on one host, with 10 MHz and PPS from one distributor.
# Wire and attenuate them as in docs/how-to/usrps.md, and replace each FILL_IN.
description: The butterfly on five B2xx
rounds: 2000
snr_db: {mac: 16, bc: 18, hsi: 6}
radio:
  backend: uhd
  frequency:  # one that you may transmit on, such as 2.45 GHz
  sample_rate: 1 MS/s
  nodes:
    all:
      clock_source: external
      time_source: external
      tx_antenna: TX/RX
      rx_antenna: RX2
      tx_gain_db: 55
      tx_gain_range_db: [45, 70]
      rx_gain_db: 66
      rx_gain_range_db: [50, 72]
      lo_offset: 2 MHz
    # The serial number is on the label. A fixed master clock leaves room for the LO offset.
    a: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
    b: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
    relay: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
    da: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
    db: {device: "type=b200,serial=FILL_IN,master_clock_rate=16e6"}
faults: {action: restart}
