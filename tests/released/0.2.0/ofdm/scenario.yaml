format: 1
description: The two-way relay on OFDM in an office, with a shared reference and B
  6 dB weaker
topology: two-way
graph:
  links: []
  flows: {}
  stages: greedy
  generation: 16
  gains: {}
  relaying: compute
rounds: 6
seed: 1
scheme: xor
options: {}
receiver_options: {}
frame:
  symbols: 512
modulation:
  basic: 2
  superposed: 0
  map: xor
code: ldpc
matrix: {}
rate:
  basic: 1.0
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
  sparse: false
  tail: false
  extension: false
hierarchy:
  alphabets: {}
  slots: one
  scaling: 0.25
  overheard_bits: 1
tones: {}
eigenmodes: auto
decoder:
  iterations: 50
  algorithm: fixed-point
  metric: exact
  sic: true
power: equal-energy
adaptive: false
adaptation:
  margin_db: 0.05
  relay_bits: 8
snr_db:
  mac: 30.0
  bc: 19.0
  hsi: 5.0
relative_phase_deg: 0.0
channel:
  profile: exponential
  delay_spread_ns: 150.0
  doppler_hz: 8.0
  fading: none
  rice_factor_db: 10.0
  fades: 1
  antennas: 1
  links:
    b-relay:
      path_loss_db: 6.0
changes: []
hsi:
  via: udp
  loss: 0.0
radio:
  backend: zmq
  options: {}
  sample_rate: 10000000.0
  amplitude: 0.25
  nodes: {}
  lock_seconds: 30.0
  padding_us: 20.0
calibration:
  rounds: 8
waveform:
  kind: ofdm
  samples_per_symbol: 2
  training_rounds: 3
loop:
  enabled: true
  phase: free
  timing: true
  precoding: none
air:
  preset: bench
  paced: false
  patience_seconds: 0.0
  direct_links: false
  nodes: {}
  links: {}
link:
  control: air
  network: 0
  patience_seconds: 2.0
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
