description: A butterfly with two relays in a row, where one flow has two destinations
graph:
  links: [s1>r, s2>r, r>x, x>d1, x>d2, s1>d2, s2>d1]
  flows: {s1: [d1, d2], s2: d2}
snr_db: {mac: 18}
