id: wplnc_error_counter
label: Error Counter
category: '[WPLNC]/Measurement'

parameters:
- {id: print_every, label: Print Every (frames), dtype: int, default: '0', hide: part}
- id: show_error
  label: Show Error Port
  dtype: bool
  default: 'False'
  hide: part
  category: Advanced

inputs:
- {domain: message, id: sent}
- {domain: message, id: received}

outputs:
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: '${ not show_error }'}

asserts:
- ${ print_every >= 0 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.error_counter(print_every=${print_every})

documentation: |-
  Compares frames by round. For a Function Probe, frames(), frame_errors() and
  undetected_errors() count since reset(), and totals() has all three as text. Unless Print
  Every is 0, it also prints them.

  sent: PDUs of bytes.
  received: a Destination's frames, or any PDUs of bytes.
  report: a dictionary with complete, undetected_error and correct_bytes for each frame.

file_format: 1
