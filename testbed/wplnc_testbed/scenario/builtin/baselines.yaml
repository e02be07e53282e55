description: Adaptive superposition against each baseline, at γ_MAC and γ_BC of 15 dB
frame: {symbols: 8192}
adaptive: true
sweep:
  over:
    snr_db.hsi: "-4:16:2"
    scheme: [superposition, xor, routing, joint-decoding, amplify-forward, three-slot, four-slot]
  plots: throughput
