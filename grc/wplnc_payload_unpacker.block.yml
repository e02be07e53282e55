id: wplnc_payload_unpacker
label: Payload Unpacker
category: '[WPLNC]/Data'

parameters:
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: in}

outputs:
- {domain: stream, dtype: byte}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.payload_unpacker()

documentation: |-
  Joins a Payload Packer's payloads to a stream again. A lost frame is left out, and logged
  as an error.

  in: a Destination's frames or payloads.
  out: bytes, as for a File Sink.

file_format: 1
