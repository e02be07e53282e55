description: Four access nodes share a cloud of relays, two of them with twice the load
graph:
  links: [a>ra>da, b>rb>db, c>rc>dc, d>rd>dd]
  flows: {a: da, b: db, c: dc, d: dd}
cloud: {shares: [1, 2, 1, 2], load: 0.4}
frame: {symbols: 1024}
rate: {basic: 1}
snr_db: {mac: 10}
