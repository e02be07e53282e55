description: A relay with two correlated antennas amplifies along their strongest eigenmode
topology: many-relay
sources: 1
relays: 1
scheme: eigenmode
frame: {symbols: 2048}
rate: {basic: 0.8}
channel: {profile: flat, antennas: 2, antenna_correlation: 0.7}
snr_db: {mac: 22, bc: 22}
