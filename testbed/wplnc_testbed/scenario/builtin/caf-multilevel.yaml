description: Two relays decode a sum over F3 and one over F4, which help each other in turn
topology: many-relay
scheme: multilevel
frame: {symbols: 2048}
channel:
  gains: [[1, 1], [1, 0.5+0.87j]]
snr_db: {mac: 14, bc: 14}
