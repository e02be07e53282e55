id: wplnc_link_node
label: Link Node
category: '[WPLNC]/Nodes'

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme, hide: part}
- {id: format, label: Waveform, dtype: raw, default: waveform, hide: part}
- {id: node, label: Node, dtype: string, default: a}
- {id: network, label: Network Number, dtype: int, default: '0'}
- {id: ip, label: IP Packets, dtype: bool, default: 'False'}
- {id: padding, label: Padding (samples), dtype: int, default: '0', hide: part}
- id: lo_offset_hz
  label: LO Offset (Hz)
  dtype: real
  default: '0'
  hide: part
  category: Advanced
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: in, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: out, optional: true}
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ isinstance(scheme, wplnc.schemes.Scheme) and (scheme.sources, scheme.relays) == (2, 1) }
- ${ isinstance(format, wplnc.waveform.Format) }
- ${ node in ('a', 'b', 'relay') }
- ${ 0 <= network <= 65535 }

templates:
  imports: from gnuradio import wplnc
  make: |-
    wplnc.link_node(scheme=${scheme}, format=${format}, node=${node}, network=${network},
        ip=${ip}, padding=${padding}, lo_offset_hz=${lo_offset_hz})

documentation: |-
  A whole node of the two-way relay network, with its link layer: terminal a or b, or the relay.
  It follows the relay's clock, and may start and stop at any time. It keeps to its scheme, so
  the relay must not adapt.

  The stream input takes samples with rx_time tags, as from a USRP Source. The stream output
  gives timed bursts, with the length tag packet_len.
  in: packets of up to 65535 bytes, as from TUNTAP PDU or Socket PDU.
  out: the other terminal's packets. Each arrives whole, once and in order, or not at all.
  report: for each round, snr_db, backlog_bytes, delivered_bytes and more of the link's state.

  Network Number: nodes with different numbers do not hear each other.
  IP Packets: each conversation gets a fair share of the link, so a ping does not wait behind a
      transfer. Set it for TUN, and leave it off for TAP.
  Padding, LO Offset: the same as in a Burst Transmitter.

file_format: 1
