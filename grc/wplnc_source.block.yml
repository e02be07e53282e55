id: wplnc_source
label: Source
category: '[WPLNC]/Nodes'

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
  make: wplnc.source(scheme=${scheme}, source=${source})

documentation: |-
  A whole source: CRCs, scrambling, coding and modulation.

  in: PDUs of up to scheme.payload_bytes bytes; shorter ones are filled with zeros. Those
      without a round in their metadata are numbered from 0.
  out: PDUs of complex symbols, with round and mode.

file_format: 1
