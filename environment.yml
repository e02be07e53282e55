# All that gr-wplnc needs to build and run, from conda-forge. See docs/how-to/install.md.
name: wplnc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - gnuradio-core>=3.10
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-uhd
  - gnuradio-zeromq
  # To build. GNU Radio's pybind11-abi selects the pybind11 that matches it.
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - pip
  - scikit-build-core>=0.10
  - cppzmq
  - eigen
  - fftw
  - libboost-devel
  - libhwy
  - pybind11
  # The dependencies in pyproject.toml, but for sigmf, which the build fetches from PyPI.
  - aiohttp>=3.9
  - click>=8.1
  - matplotlib-base>=3.6
  - pandas>=1.5
  - plotly>=6
  - pydantic>=2.7
  - pyyaml>=6
  - pyzmq>=24
  - rich>=13
  - scipy>=1.10
