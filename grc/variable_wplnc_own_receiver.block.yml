id: variable_wplnc_own_receiver
label: Own Receiver
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: scheme}
- {id: name, label: 'File:Class', dtype: string, default: 'own_receiver.py:OwnReceiver'}
- {id: arguments, label: Options, dtype: raw, default: 'dict()', hide: part}

value: ${ wplnc.schemes.with_receiver(scheme, name, **arguments) }

templates:
  imports: from gnuradio import wplnc
  var_make: self.${id} = ${id} = wplnc.schemes.with_receiver(${scheme}, ${name}, **${arguments})

documentation: |-
  A Scheme with a receiver that you wrote in Python, as FILE.py:Class. Give its ID to the Relay.
  The name phase-tracker gives the built-in one that follows a single sender's phase from its data.

  Companion runs the file to check the flowgraph. It looks for it from the folder in which
  Companion was started, so an absolute path is safest.
  Options: further arguments of the class, as in dict(window=128).

file_format: 1
