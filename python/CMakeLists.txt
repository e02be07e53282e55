# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
# Bindings hold no loops, and optimising them would double the build time.
target_compile_options(_native PRIVATE -O1)
target_link_libraries(_native PRIVATE gnuradio-wplnc)
set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN)

install(TARGETS _native LIBRARY DESTINATION ${WPLNC_PYTHON_DIR})
install(DIRECTORY wplnc/ DESTINATION ${WPLNC_PYTHON_DIR} FILES_MATCHING PATTERN *.py
    PATTERN __pycache__ EXCLUDE)
