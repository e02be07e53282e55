description: The same office, with each radio on its own oscillator
topology: two-way
scheme: xor
rate: {basic: 1}
snr_db: {mac: 19, bc: 19}
radio: {sample_rate: 10e6}
waveform: {kind: ofdm}
loop: {phase: free}
channel:
  profile: exponential
  delay_spread_ns: 150
  doppler_hz: 8
  links: {b-relay: {path_loss_db: 6}}
air: {preset: free-running}
