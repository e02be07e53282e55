id: variable_wplnc_forwarding
label: Forwarding
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: code, label: Code, dtype: raw, default: code}
- {id: schedule, label: Graph, dtype: raw, default: network}
- id: relaying
  label: Relaying
  dtype: enum
  default: compute
  options: [compute, amplify]
  option_labels: [Compute-and-forward, Amplify-and-forward]
- id: method
  label: Method
  dtype: enum
  default: scale
  options: [scale, separation]
  option_labels: [Scale and reduce, Separation]
  hide: part
- {id: fades, label: Fades in a Frame, dtype: int, default: '1', hide: part, category: Advanced}
- {id: relay_delay, label: Relay Delay, dtype: int, default: '1', hide: part, category: Advanced}

value: |-
  ${ wplnc.lattice_schemes.forwarding(
      code, schedule, method, relaying, fades, relay_delay) }

asserts:
- ${ isinstance(code, wplnc.lattice.Code) }
- ${ isinstance(schedule, wplnc.graphs.Schedule) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice_schemes.forwarding(
        ${code}, ${schedule}, '${method}', '${relaying}', ${fades}, ${relay_delay})

documentation: |-
  What the nodes of a Graph do to a frame, on a Lattice Code of Construction A. It takes the
  place of a scheme in Graph Node and Waveform. ID.payload_bytes is the size of a frame.

  Relay Delay: pipelined stages need the Waveform's value here. A frame then arrives only once
      ID.lag further frames have been sent.

file_format: 1
