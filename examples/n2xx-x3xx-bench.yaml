# Four N200 or N210 in two pairs on MIMO cables, and an X3xx as the relay. The first of each
# pair and the relay get 10 MHz and PPS. Wire and attenuate them as in docs/how-to/usrps.md, and
# replace each FILL_IN.
description: The butterfly on N2xx and an X3xx
rounds: 2000
snr_db: {mac: 16, bc: 18, hsi: 6}
radio:
  backend: uhd
  frequency:  # one that you may transmit on, such as 2.45 GHz
  sample_rate: 1 MS/s  # 100 MHz and 200 MHz both divide to it
  nodes:
    all:
      clock_source: external
      time_source: external
      tx_antenna: TX/RX
      rx_antenna: RX2
      tx_gain_db: 5
      tx_gain_range_db: [0, 20]
      rx_gain_db: 31.5
      rx_gain_range_db: [20, 31.5]
      lo_offset: 4 MHz
    a: {device: "type=usrp2,addr=FILL_IN"}
    b: {device: "type=usrp2,addr=FILL_IN", clock_source: mimo, time_source: mimo}
    relay: {device: "type=x300,addr=FILL_IN", subdevice: "A:0"}
    da: {device: "type=usrp2,addr=FILL_IN"}
    db: {device: "type=usrp2,addr=FILL_IN", clock_source: mimo, time_source: mimo}
faults: {action: restart}
# To decode on a second host:
# hosts:
#   far: {address: FILL_IN, nodes: [da, db], ssh: FILL_IN}
