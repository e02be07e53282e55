# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
add_library(_native MODULE ${binding_sources})
compile_by_folder(_native)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_include_directories(_native SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR} ${PYTHON_INCLUDE_DIRS})
# Bindings hold no loops, and optimising them would double the build time.
target_compile_options(_native PRIVATE -O1)
target_link_libraries(_native PRIVATE gnuradio-wplnc)
set_target_properties(_native PROPERTIES PREFIX "" SUFFIX ${WPLNC_MODULE_SUFFIX}
    CXX_VISIBILITY_PRESET hidden INSTALL_RPATH $ORIGIN/${WPLNC_PREFIX_FROM_PACKAGE}lib)
target_compile_definitions(_native PRIVATE ${WPLNC_PYBIND11_DEFINITIONS}
    WPLNC_VERSION="${PROJECT_VERSION}" WPLNC_PREFIX_FROM_PACKAGE="${WPLNC_PREFIX_FROM_PACKAGE}")

install(TARGETS _native LIBRARY DESTINATION ${WPLNC_PACKAGE_DIR})
install(DIRECTORY wplnc/ DESTINATION ${WPLNC_PACKAGE_DIR} FILES_MATCHING PATTERN *.py
    PATTERN __pycache__ EXCLUDE)
