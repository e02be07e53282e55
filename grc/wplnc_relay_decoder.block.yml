id: wplnc_relay_decoder
label: Relay Decoder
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
  make: wplnc.relay_decoder(${scheme}, ${relay})

documentation: |
  Demaps a collision and decodes its streams in stages, or a combination of lattice words.
  Several relays are numbered from 0.

  in: PDUs of symbols with gain_a, gain_b, ... and noise_var; gain for a lone source.
  out: the relay's word: LLRs, or symbols if the scheme only amplifies.
  report: ok says whether it passed its checks, if it has any.

file_format: 1
