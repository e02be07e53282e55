description: The fading line with a new word from each end in every second slot
topology: graph
graph:
  links: [a-n1-n2-n3-b]
  flows: {a: b, b: a}
  stages: pipelined
  generation: 17  # leaves the most bytes in a frame of this size
scheme: root-lda
frame: {symbols: 1200}
lattice: {ring: gaussian, q: 5}
channel: {fading: rayleigh, fades: 2}
snr_db: {mac: 30}
