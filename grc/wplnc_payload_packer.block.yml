id: wplnc_payload_packer
label: Payload Packer
category: '[WPLNC]/Data'
flags: [python, throttle]

parameters:
- {id: bytes, label: Bytes per Frame, dtype: int, default: scheme.payload_bytes}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ 4 <= bytes <= 2**24 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.payload_packer(bytes=${bytes})

documentation: |-
  Cuts a stream of bytes into payloads, each of which begins with its length in 3 bytes. The
  last one may be short. It waits while any queue after it is long, so a large file needs
  little memory.

  in: bytes, as from a File Source.
  out: PDUs of bytes, with rounds from 0.

file_format: 1
