id: wplnc_survivor_selector
label: Survivor Selector
category: '[WPLNC]/Coding'

parameters:
- {id: polynomials, label: Polynomials, dtype: int_vector, default: '[0o5, 0o7]'}
- {id: steps, label: Steps, dtype: int, default: '258'}

inputs:
- {domain: stream, dtype: float}

outputs:
- {domain: stream, dtype: int}

asserts:
- ${ 1 <= len(polynomials) <= 4 and min(polynomials) > 0 and 1 < max(polynomials) < 64 }
- ${ max(polynomials).bit_length() <= steps <= 131072 }

templates:
  imports: from gnuradio import wplnc
  make: wplnc.survivor_selector(polynomials=${polynomials}, steps=${steps})

documentation: |-
  The relay's half of a Viterbi decoder: add, compare and select. It answers each step at once.

  in: an LLR for each coded bit. For a collision, these are the LLRs of the XOR.
  out: a pattern for each step. Its bit s is the oldest input on the branch that survives into state s.
  Polynomials: the generators of a binary feed-forward convolutional code with up to 32 states.
  Steps: the trellis steps in a frame, including the zeros that return the code to state 0.

file_format: 1
