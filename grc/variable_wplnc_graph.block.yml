id: variable_wplnc_graph
label: Graph
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: links, label: Links, dtype: raw, default: "['a-n1-n2-n3-b']"}
- {id: flows, label: Flows, dtype: raw, default: "dict(a='b', b='a')"}
- {id: stages, label: Stages, dtype: raw, default: "'greedy'", hide: part}
- {id: prime, label: Prime, dtype: int, default: '5', hide: part, category: Advanced}
- {id: generation, label: Generation, dtype: int, default: '16', hide: part, category: Advanced}

value: |-
  ${ wplnc.graphs.schedule(wplnc.graphs.Graph(links, flows), stages, prime, False, generation) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.graphs.schedule(
        wplnc.graphs.Graph(${links}, ${flows}), ${stages}, ${prime}, generation=${generation})

documentation: |-
  A network of several hops with its half-duplex stages. ID.nodes['a'] is what one node does.
  It turns red if a destination could not solve for its sources.

  Links: 'a-b' is heard both ways and 'a>b' only by b; 'a-b-c' is a chain.
  Flows: each source with its destination, or with a list of destinations.
  Stages: 'greedy', 'routed', 'pipelined' for a line, or a list of each stage's senders.
  Prime: the characteristic of the lattice's field.
  Generation: with pipelined stages, how many words each end sends before the line runs empty.

file_format: 1
