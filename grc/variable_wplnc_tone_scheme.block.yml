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
  A scheme for Source, Relay and Destination whose XOR needs no control of the phase. With
  Constant Envelope turned on in the Waveform, its bursts can pass a saturated amplifier.

  Chips: how many of the frame's symbols make one tone. Symbols and Rate count chips too.
  Spacing: the distance between FSK's tones, in cycles per tone. None selects the smallest at
      which the phase between the sources costs almost nothing.
  Pulse: the shape of CPM's frequency pulse; 0 is rectangular, and 1 a raised cosine.

file_format: 1
