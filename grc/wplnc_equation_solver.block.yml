id: wplnc_equation_solver
label: Equation Solver
category: '[WPLNC]/Lattices'

parameters:
- {id: code, label: Code, dtype: raw, default: code}
- {id: relays, label: Relays, dtype: int, default: '2'}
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
- ${ isinstance(code, wplnc.lattice.Code) }
- ${ 1 <= relays <= 4 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.equation_solver(code=${code}, relays=${relays})

documentation: |-
  Solves each round's equations, once all have come. Those whose ok is false are left out.

  in: the PDUs of every Lattice Decoder.
  out: the message digits of each source that the equations determine, with its flow.
  report: a dictionary whose key solved has a 1 or a 0 for each source.

file_format: 1
