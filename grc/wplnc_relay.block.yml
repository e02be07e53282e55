id: wplnc_relay
label: Relay
category: '[WPLNC]/Butterfly'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: 'wplnc.schemes.coded(wplnc.modem.Superposition(2,
    1))'}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part}

inputs:
- {domain: message, id: in, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.relay(${scheme}, ${relay})

documentation: |
  A whole relay, coded or uncoded as the scheme says. Several relays are numbered from 0.

  in: PDUs of collided symbols with gain_a, gain_b, ... and noise_var; gain for a lone source.
  out: PDUs of symbols to broadcast.
  report: ok says whether the collision was decoded.

file_format: 1
