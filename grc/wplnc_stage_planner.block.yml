id: wplnc_stage_planner
label: Stage Planner
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- {id: node, label: Node, dtype: raw, default: "network.nodes['a']"}
- {id: advance, label: Advance (symbols), dtype: real, default: '0', hide: part}
- {id: gain_db, label: Gain (dB), dtype: real, default: '0', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: message, id: plan, optional: true}
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) and format.stages > 0 }
- ${ isinstance(node, wplnc.graphs.Node) }
- ${ len(node.sends) > 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.stage_planner(format=${format}, node=${node}, advance=${advance}, gain_db=${gain_db})
  callbacks:
  - set_aim(${advance}, ${gain_db})

documentation: |-
  Gives a Graph Node's bursts their slots. Connect both outputs to a Burst Transmitter whose
  source number is the node's signature. Senders that are heard together must arrive within a
  quarter of a symbol; Advance sends this node's data that much earlier.

  in: symbols with their round and stage.
  plan, out: the plans and the symbols for the Burst Transmitter, in the order of the slots and
      with the training bursts.

file_format: 1
