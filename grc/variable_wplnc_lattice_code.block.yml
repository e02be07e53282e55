id: variable_wplnc_lattice_code
label: Lattice Code
category: '[WPLNC]/Variables'
flags: [show_id, python]

parameters:
- id: name
  label: Lattice
  dtype: enum
  default: construction-a
  options: [construction-a, construction-d, convolutional-a, convolutional-d, multilevel, ldlc,
    coupled-lda, cclc, root-lda, asynchronous, gldpc]
  option_labels: ['Construction A, LDPC', 'Construction D, Reed-Muller',
    'Construction A, convolutional', 'Construction D, convolutional', 'Multilevel, F3 x F4',
    Low density lattice, Coupled LDA, Concatenated convolutional, Root LDA, Asynchronous,
    Short GLDPC]
- id: ring
  label: Ring
  dtype: enum
  default: auto
  options: [auto, integer, gaussian, eisenstein]
  option_labels: [Usual, Integers, Gaussian integers, Eisenstein integers]
  hide: ${ 'all' if name in ('multilevel', 'ldlc', 'cclc') else 'none' }
- id: q
  label: Size q
  dtype: raw
  default: None
  hide: ${ 'all' if name.endswith('-d') or name == 'multilevel' else 'none' }
- id: chain
  label: Chain
  dtype: enum
  default: d32
  options: [d32, d16]
  option_labels: [D32, D16]
  hide: ${ 'none' if name == 'construction-d' else 'all' }
- {id: symbols, label: Symbols, dtype: int, default: '2048'}
- id: rate
  label: Rate
  dtype: raw
  default: None
  hide: ${ 'part' if name in ('construction-a', 'cclc') else 'all' }
- id: trellis
  label: Search
  dtype: enum
  default: viterbi
  options: [viterbi, bcjr]
  option_labels: [Viterbi, BCJR]
  hide: ${ 'part' if name.startswith('conv') else 'all' }
- id: length
  label: Length
  dtype: raw
  default: None
  hide: ${ 'part' if name in ('ldlc', 'coupled-lda', 'cclc', 'root-lda', 'gldpc') else 'all' }
- id: window
  label: Window (positions)
  dtype: int
  default: '10'
  hide: ${ 'part' if name == 'coupled-lda' else 'all' }
- id: decisions
  label: Decisions
  dtype: enum
  default: soft
  options: [soft, hard]
  option_labels: [Soft, Hard]
  hide: ${ 'part' if name == 'cclc' else 'all' }
- id: depth
  label: Depth (columns)
  dtype: raw
  default: None
  hide: ${ 'part' if name == 'cclc' else 'all' }
- id: tail
  label: Tail
  dtype: bool
  default: 'False'
  hide: ${ 'part' if name == 'cclc' else 'all' }
- id: extension
  label: Extension Field
  dtype: bool
  default: 'False'
  hide: ${ 'part' if name == 'cclc' else 'all' }
- id: max_delay
  label: Largest Delay (symbols)
  dtype: int
  default: '5'
  hide: ${ 'none' if name == 'asynchronous' else 'all' }
- id: sources
  label: Sources
  dtype: int
  default: '2'
  hide: ${ 'none' if name == 'asynchronous' else 'all' }
- id: punctured
  label: Punctured
  dtype: bool
  default: 'True'
  hide: ${ 'part' if name == 'multilevel' else 'all' }
- id: path
  label: Matrix File
  dtype: file_open
  default: ''
  hide: ${ 'part' if name in ('construction-a', 'cclc') else 'all' }
- id: punctured_columns
  label: Punctured Columns
  dtype: raw
  default: None
  hide: ${ 'part' if path and name in ('construction-a', 'cclc') else 'all' }
- id: transposed
  label: Transposed
  dtype: raw
  default: None
  hide: ${ 'part' if path and name in ('construction-a', 'cclc') else 'all' }
- {id: iterations, label: Iterations, dtype: int, default: '50', hide: part, category: Advanced}

value: |-
  ${ wplnc.lattice_schemes.Recipe(
      name, ring, q, chain, trellis=trellis, length=length, window=window,
      decisions=decisions, max_delay=max_delay, punctured=punctured,
      depth=depth, tail=tail, extension=extension,
      matrix=wplnc.lattice.FieldCode.load(path, q, punctured_columns, transposed, iterations)
      if path and name in ('construction-a', 'cclc') else None,
  ).code(symbols, rate if name in ('construction-a', 'cclc') else None, iterations, sources) }

templates:
  imports: from gnuradio import wplnc
  var_make: |-
    self.${id} = ${id} = wplnc.lattice_schemes.Recipe(
        '${name}', '${ring}', ${q}, '${chain}', trellis='${trellis}', length=${length}, window=${window},
        decisions='${decisions}', max_delay=${max_delay}, punctured=${punctured},
        depth=${depth}, tail=${tail}, extension=${extension},
        matrix=wplnc.lattice.FieldCode.load(
            ${path}, ${q}, ${punctured_columns}, ${transposed}, ${iterations}
        ) if ${path} and ${name in ('construction-a', 'cclc')} else None,
    ).code(${symbols}, ${rate if name in ('construction-a', 'cclc') else None}, ${iterations}, ${sources})

documentation: |-
  The lattice code that all sources use. A parameter of None selects the lattice's default.

  Size q: the size of the field. It is a prime over the integers; 2, 5, 9, 13, ... over the
      Gaussian integers; and 3, 4, 7, 13, ... over the Eisenstein integers. For a low-density
      lattice code, it is the side of the shaping square.
  Rate: the payload bits per symbol.
  Length: the number of labels in a word, in a position of a coupled code, or in a column of a
      concatenated code.
  Depth: how many columns a decision looks at. More than 4 need a stack decoder. None selects 4,
      or 25 with a tail.
  Tail: the last columns have lower rates, so that the look-ahead helps a whole frame.
  Extension Field: columns are codes over GF(q^2), with one label in a symbol.
  Sources: how many sources an asynchronous code serves, up to 4. More than 2 need the receiver
      Scale and reduce.
  Punctured: the code over F4 has rate 3/4 in place of 1/2.
  Matrix File: a parity-check matrix in place of the built-in LDPC code. A non-binary alist states
      its own q. Punctured Columns and Transposed are those of an LDPC Code.

file_format: 1
