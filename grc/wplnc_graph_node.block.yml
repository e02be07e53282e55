id: wplnc_graph_node
label: Graph Node
category: '[WPLNC]/Nodes'

parameters:
- {id: forwarding, label: Forwarding, dtype: raw, default: forwarding, hide: part}
- {id: node, label: Node, dtype: raw, default: "network.nodes['a']"}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in, optional: true}
- {domain: message, id: heard, optional: true}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: payload, optional: true}
- {domain: message, id: frames, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(forwarding, wplnc.schemes.Forwarding) }
- ${ isinstance(node, wplnc.graphs.Node) }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.graph_node(forwarding=${forwarding}, node=${node})

documentation: |-
  One node of a Graph. It acts as source, relay and destination, as its stages say.

  in: a source's payloads, of up to forwarding.payload_bytes bytes.
  heard: from a Stage Receiver: symbols with their round, stage and channel.
  out: for a Stage Planner: symbols with their round and stage.
  report: for each stage that it heard, whether that decoded.
  payload: PDUs of bytes for the frames that are whole, with round and flow.
  frames: a PDU in every round, with part_bytes, part_valid and loss in its metadata.

file_format: 1
