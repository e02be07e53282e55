id: wplnc_lattice_encoder
label: Lattice Encoder
category: '[WPLNC]/Lattices'

parameters:
- {id: code, label: Code, dtype: raw, default: code}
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
- ${ isinstance(code, wplnc.lattice.Code) }
- ${ source in list('abcd') }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.lattice_encoder(code=${code}, source=${source})

documentation: |-
  Encodes with a Lattice Code variable, adds the source's dither for the round, and
  modulates with unit energy.

  in: PDUs of code.k digits below code.radix, one to a byte.
  out: PDUs of code.symbols complex symbols.

file_format: 1
