description: The butterfly with a relay that was drawn in Companion
air: {preset: bench}
flowgraphs:
  relay: relay_node.grc
