id: wplnc_error_counter
label: Error Counter
category: '[WPLNC]/Measurement'

inputs:
- {domain: message, id: sent, optional: true}
- {domain: message, id: received, optional: true}

outputs:
- {domain: message, id: report, optional: true}
- {domain: message, id: error, optional: true, hide: true}

templates:
  imports: from gnuradio import wplnc
  make: wplnc.error_counter()

documentation: |
  Compares frames by round. frames(), frame_errors() and undetected_errors() give the
  totals.

  sent: payloads.
  received: payloads, or the frames port of a destination.
  report: complete, undetected_error and correct_bytes for each frame.

file_format: 1
