description: The timing loop is off, and B arrives three symbols late
topology: two-way
scheme: asynchronous
frame: {symbols: 4136}
lattice: {max_delay: 5}
channel:
  delays: [0, 3]
loop: {timing: false}
snr_db: {mac: 7, bc: 7}
