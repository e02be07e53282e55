id: variable_wplnc_tone_scheme
label: FSK or CPM Scheme
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: kind, label: Kind, dtype: enum, default: fsk, options: [fsk, cpm], option_labels: [FSK, CPM]}
- {id: size, label: Tones, dtype: int, default: '4'}
- {id: chips, label: Chips, dtype: int, default: '8'}
- {id: spacing, label: Spacing, dtype: raw, default: None, hide: "${ 'part' if kind == 'fsk' else 'all' }"}
- {id: pulse, label: Pulse, dtype: real, default: '0', hide: "${ 'part' if kind == 'cpm' else 'all' }"}
- {id: symbols, label: Symbols, dtype: int, default: '8192'}
- {id: rate, label: Rate, dtype: raw, default: None}
- {id: code, label: Code, dtype: enum, default: nr, options: [nr, wifi, none], option_labels: [5G NR, 802.11n, None]}

value: |-
  ${ wplnc.tones.scheme(
      wplnc.tones.Tones(kind, size, chips, spacing, pulse), symbols, rate, code) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.tones.scheme(
        wplnc.tones.Tones('${kind}', ${size}, ${chips}, ${spacing}, ${pulse}),
        ${symbols}, ${rate}, '${code}')

documentation: |-
  A scheme for Source, Relay and Destination whose XOR needs no control of the phase. Turn on
  Constant Envelope in the Waveform, and its bursts pass a saturated amplifier.

  Chips: the frame's symbols in a tone. Symbols and Rate count chips too.
  Spacing: of FSK's tones, in cycles. None is the least at which the phase costs next to nothing.
  Pulse: of CPM's frequency; 0 is rectangular, and 1 a raised cosine.

file_format: 1
