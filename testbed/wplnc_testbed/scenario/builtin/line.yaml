description: Five nodes in a fading line, whose ends swap data; try graph.relaying=amplify
topology: graph
graph:
  links: [a-n1-n2-n3-b]
  flows: {a: b, b: a}
scheme: root-lda
frame: {symbols: 1200}
lattice: {ring: gaussian, q: 5}
channel: {fading: rayleigh, fades: 2}
snr_db: {mac: 25}
