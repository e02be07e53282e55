id: wplnc_stage_receiver
label: Stage Receiver
category: '[WPLNC]/Waveform'

parameters:
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- {id: node, label: Node, dtype: raw, default: "network.nodes['a']"}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: mac, optional: true}
- {domain: message, id: plan, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: anchor, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(format, wplnc.waveform.Format) and format.stages > 0 }
- ${ isinstance(node, wplnc.graphs.Node) }
- ${ len(node.hears) > 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.stage_receiver(format=${format}, node=${node})

documentation: |-
  The Burst Receiver of a Graph's node, with the same status().

  in: samples with rx_time tags, as from a USRP Source or a Time Stamper.
  mac: the symbols of each stage in which the node listens, with their gains and noise_var, for
      a Graph Node.
  plan, report, anchor: the same as from a Burst Receiver. With these plans, a Graph Node can
      feed a Burst Transmitter directly.

file_format: 1
