id: wplnc_relay_decoder
label: Relay Decoder
category: '[WPLNC]/Node Steps'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: relay, label: Relay Number, dtype: int, default: '0', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ 0 <= relay < scheme.relays }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.relay_decoder(scheme=${scheme}, relay=${relay})

documentation: |-
  The first step of a Relay: it decodes the collision's layers in turn, or a combination
  of lattice words.

  in: PDUs of collided symbols, with gain_a, gain_b, ... (complex; one value, or one for
      each symbol; gain for a lone source) and noise_var (N0).
  out: the relay's word: PDUs of LLRs, ln P(0)/P(1), or of symbols if the scheme only
      amplifies.
  report: a dictionary with kind 'relay', round, and ok, which is nil if the scheme has no
      check.

file_format: 1
