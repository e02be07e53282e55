id: wplnc_random_payload
label: Random Payload
category: '[WPLNC]/Data'

parameters:
- {id: bytes, label: Bytes, dtype: int, default: scheme.payload_bytes}
- id: source
  label: Source
  dtype: string
  default: '''a'''
  options: ['''a''', '''b''', '''c''', '''d''']
  option_labels: [A, B, C, D]
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: request}

outputs:
- {domain: message, id: out, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ 1 <= bytes <= 2**24 }
- ${ source in list('abcd') }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.random_payload(bytes=${bytes}, source=${source}, seed=${seed})

documentation: |-
  Test data that depends only on the seed, the source and the round.

  request: a dictionary or PDU. Requests without a round are numbered from 0, so a Message
      Strobe with pmt.make_dict() will do. If the request holds bytes, the payload has that many
      in place of Bytes.
  out: a PDU of bytes for that round.

file_format: 1
