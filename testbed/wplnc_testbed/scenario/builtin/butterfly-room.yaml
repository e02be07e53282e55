description: A small room, with echoes, direct links, and side information from the air
snr_db: {mac: 15, bc: 18, hsi: 14}
hsi: {via: air}
air:
  preset: bench
  direct_links: true
  links:
    a-da: {gain_db: -12}
    b-db: {gain_db: -12}
    relay-da: {echoes: [{delay: 2.6, gain_db: -7, phase_deg: 60}]}
    relay-db: {echoes: [{delay: 1.4, gain_db: -9, phase_deg: -120}]}
