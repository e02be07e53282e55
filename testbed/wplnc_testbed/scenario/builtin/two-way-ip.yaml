description: The two-way relay with its own link layer, in real time, for 'wplnc join' and TCP/IP
topology: two-way
scheme: xor
snr_db: {mac: 12, bc: 12}
link: {control: air}
air: {preset: bench, paced: true}
