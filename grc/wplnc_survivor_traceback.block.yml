id: wplnc_survivor_traceback
label: Survivor Traceback
category: '[WPLNC]/Coding'

parameters:
- {id: polynomials, label: Polynomials, dtype: int_vector, default: '[0o5, 0o7]'}
- {id: steps, label: Steps, dtype: int, default: '258'}

inputs:
- {domain: stream, dtype: int}

outputs:
- {domain: stream, dtype: byte}

asserts:
- ${ 1 <= len(polynomials) <= 4 and min(polynomials) > 0 and 1 < max(polynomials) < 64 }
- ${ max(polynomials).bit_length() <= steps <= 131072 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.survivor_traceback(polynomials=${polynomials}, steps=${steps})

documentation: |-
  The destination's half of a Viterbi decoder. It traces each frame back from state 0.

  in: the patterns of a Survivor Selector.
  out: the code's input bits, one to a byte, with the zeros that end each frame.
  Polynomials: the generators of a binary feed-forward convolutional code with up to 32 states.
  Steps: the trellis steps in a frame, including the zeros that return the code to state 0.

file_format: 1
