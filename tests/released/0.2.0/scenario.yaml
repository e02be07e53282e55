format: 1
description: A few short frames, of which the weak side information loses some
rounds: 6
seed: 3
frame: {symbols: 256}
modulation: {basic: 2, superposed: 1, map: xor}
code: ldpc
rate: {basic: 1, superposed: 0.4}
snr_db: {mac: 18, bc: 18, hsi: 9}
changes:
  - {round: 4, snr_db: {hsi: -5}}
hsi: {via: udp}
radio: {backend: zmq, sample_rate: 1 MHz}
waveform: {training_rounds: 3}
air: {preset: ideal}
record: {nodes: [relay], samples: ci16}
