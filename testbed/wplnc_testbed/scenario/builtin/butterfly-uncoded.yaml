description: Symbol by symbol in frames of 768, as in chapter 2 of DIWINE D4.03
rounds: 1000
frame: {symbols: 768}
modulation: {basic: 1, superposed: 1}
code: none
snr_db: {mac: 20, bc: 20, hsi: 10}
