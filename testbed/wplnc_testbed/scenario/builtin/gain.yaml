description: What auto gains over the best ordinary relaying, for each kind of clock and channel
topology: two-way
scheme: auto
adaptive: true
rounds: 300
sweep:
  over:
    snr_db.all: "5:35:5"
    scheme: [auto, three-slot, four-slot]
  using: run
  plots: gain
  cases:
    - {label: "Ideal radios", set: {air.preset: ideal}}
    - {label: "Shared reference", set: {air.preset: bench}}
    - {label: "Own oscillators", set: {air.preset: free-running}}
    - label: "Own oscillators, 2 antennas"
      set: {air.preset: free-running, channel.antennas: 2}
    - label: Office
      set:
        air.preset: bench
        radio: &wide {sample_rate: 10e6}
        waveform.kind: ofdm
        loop.phase: free
        channel: &office
          profile: exponential
          delay_spread_ns: 150
          doppler_hz: 8
          links: {b-relay: {path_loss_db: 6}}
    - label: Office, own oscillators
      set:
        air.preset: free-running
        radio: *wide
        waveform.kind: ofdm
        loop.phase: free
        channel: *office
    - label: Office, 2 antennas
      set:
        air.preset: bench
        radio: *wide
        waveform.kind: ofdm
        loop.phase: free
        channel: *office
        channel.antennas: 2
