description: The three constellations of two bits
sweep:
  using: bound
  plots: constellations
  cases:
    - {label: "(2,0)", set: {modulation: {basic: 2, superposed: 0}}}
    - {label: "(1,1)", set: {modulation: {basic: 1, superposed: 1}}}
    - {label: "(0,2)", set: {modulation: {basic: 0, superposed: 2}}}
