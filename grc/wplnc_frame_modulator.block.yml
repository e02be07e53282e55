id: wplnc_frame_modulator
label: Frame Modulator
category: '[WPLNC]/Node Steps'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- id: source
  label: Source
  dtype: string
  default: '''a'''
  options: ['''a''', '''b''', '''c''', '''d''']
  option_labels: [A, B, C, D]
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
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, (wplnc.schemes.Scheme, wplnc.schemes.Timetable)) }
- ${ source in list('abcd')[:scheme.sources] }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.frame_modulator(scheme=${scheme}, source=${source})

documentation: |-
  The second step of a Source: it puts the bits on the symbols of the MAC slot.

  in: PDUs from a Frame Encoder.
  out: PDUs of complex symbols.

file_format: 1
