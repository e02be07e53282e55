description: Quaternary CPM with a constant envelope, and no control of the phase
topology: two-way
scheme: cpm
tones: {size: 4, chips: 8}
frame: {symbols: 8704}  # so that a snapshot, of every 17th chip, meets each chip of a tone
loop: {phase: free}
# These are of a chip; a tone has 9 dB more.
snr_db: {mac: 5, bc: 5}
