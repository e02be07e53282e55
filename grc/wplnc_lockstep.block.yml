id: wplnc_lockstep
label: Lockstep
category: '[WPLNC]/Data'

parameters:
- {id: sources, label: Sources, dtype: int, default: '2'}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in_a}
- {domain: message, id: in_b, hide: '${ sources < 2 }'}
- {domain: message, id: in_c, hide: '${ sources < 3 }'}
- {domain: message, id: in_d, hide: '${ sources < 4 }'}

outputs:
- {domain: message, id: out_a, optional: true}
- {domain: message, id: out_b, optional: true, hide: '${ sources < 2 }'}
- {domain: message, id: out_c, optional: true, hide: '${ sources < 3 }'}
- {domain: message, id: out_d, optional: true, hide: '${ sources < 4 }'}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ 1 <= sources <= 4 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.lockstep(sources=${sources})

documentation: |-
  Gives every source a payload in every round, as a relay needs. A source whose data has ended
  gets empty payloads until the data of all sources has ended.

  in_a, in_b, in_c, in_d: PDUs.
  out_a, out_b, out_c, out_d: the same PDUs, with rounds from 0.

file_format: 1
