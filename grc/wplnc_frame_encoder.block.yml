id: wplnc_frame_encoder
label: Frame Encoder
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
  make: wplnc.frame_encoder(scheme=${scheme}, source=${source})

documentation: |-
  The first step of a Source: it adds the CRCs, scrambles and encodes.

  in: PDUs of up to scheme.payload_bytes bytes; shorter ones are filled with zeros.
  out: PDUs of bits or labels, one to a byte, with round and mode.

file_format: 1
