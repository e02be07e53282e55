format: 1
description: A few short frames, of which the weak side information loses some
topology: butterfly
graph:
  links: []
  flows: {}
  stages: greedy
  gains: {}
  relaying: compute
rounds: 6
seed: 3
scheme: superposition
frame:
  symbols: 256
modulation:
  basic: 2
  superposed: 1
  map: xor
code: ldpc
rate:
  basic: 1.0
  superposed: 0.4
lattice:
  ring: auto
  chain: d32
  receiver: auto
  strategy: classical
  cancellation: joint
  trellis: viterbi
  window: 10
  decisions: soft
  max_delay: 5
  punctured: true
hierarchy:
  alphabets: {}
  slots: one
  scaling: 0.25
  overheard_bits: 1
decoder:
  iterations: 50
  algorithm: fixed-point
  metric: exact
adaptive: false
adaptation:
  margin_db: 0.05
  relay_bits: 8
snr_db:
  mac: 18.0
  bc: 18.0
  hsi: 9.0
relative_phase_deg: 0.0
channel:
  fading: none
  rice_factor_db: 10.0
  fades: 1
  antennas: 1
changes:
- round: 4
  snr_db:
    hsi: -5.0
  over: 1
hsi:
  via: udp
  loss: 0.0
radio:
  backend: zmq
  sample_rate: 1000000.0
  amplitude: 0.25
  nodes: {}
  lock_seconds: 30.0
  padding_us: 20.0
calibration:
  rounds: 8
waveform:
  samples_per_symbol: 2
  training_rounds: 3
loop:
  enabled: true
  phase: auto
  timing: true
air:
  preset: ideal
  paced: false
  direct_links: false
  nodes: {}
  links: {}
transfer:
  patience: 200
flowgraphs: {}
traffic: {}
hosts: {}
faults:
  action: stop
  restarts: 100
  patience_seconds: 3.0
record:
  nodes:
  - relay
  samples: ci16
