id: variable_wplnc_own_scheme
label: Own Scheme
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: name, label: 'File:Class', dtype: string, default: 'own_scheme.py:OwnScheme'}
- {id: symbols, label: Symbols, dtype: int, default: '4096'}
- {id: arguments, label: Options, dtype: raw, default: 'dict()', hide: part}

value: ${ wplnc.schemes.load(name, symbols, **arguments) }

templates:
  imports: from gnuradio import wplnc
  var_make: self.${id} = ${id} = wplnc.schemes.load(${name}, ${symbols}, **${arguments})

documentation: |-
  A scheme that you wrote in Python, as FILE.py:Class, or the name of one that a package has
  installed. Give its ID to the blocks, as you would a Scheme's.

  Companion runs the file to check the flowgraph. It looks for it from the folder in which
  Companion was started, so an absolute path is safest.
  Options: further arguments of the class, as in dict(rate=1.2).

file_format: 1
