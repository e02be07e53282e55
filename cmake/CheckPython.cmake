# SPDX-License-Identifier: GPL-3.0-or-later
#
# Finds GNU Radio's own Python and pybind11. With others the build passes and the import fails.

# Sets `answer` to what the code prints, and `failure` to the last of its `errors` if it fails.
function(ask_python python code)
    execute_process(COMMAND ${python} -c "${code}" RESULT_VARIABLE status
        OUTPUT_VARIABLE output ERROR_VARIABLE errors
        OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_STRIP_TRAILING_WHITESPACE)
    set(answer "${output}" PARENT_SCOPE)
    set(failure "" PARENT_SCOPE)
    set(errors "${errors}" PARENT_SCOPE)
    if(NOT status EQUAL 0)
        string(REGEX MATCH "[^\n]*$" last_line "${errors}")
        set(failure "${last_line} (status ${status})" PARENT_SCOPE)
    endif()
endfunction()

# pip hides the system's packages from a build through these.
set(gnuradio_python ${PYTHON_EXECUTABLE})
if(SKBUILD AND "$ENV{PYTHONPATH}" MATCHES "pip-build-env")
    set(gnuradio_python ${PYTHON_EXECUTABLE} -E)
endif()

ask_python("${gnuradio_python}" "from gnuradio.gr import gr_python; print(gr_python.__file__)")
if(failure AND errors MATCHES "numpy|ARRAY_API")
    message(FATAL_ERROR "${PYTHON_EXECUTABLE} has a NumPy that GNU Radio was not built for: "
        "${failure}. Remove the one that pip installed, or install 'numpy<2'.")
elseif(failure)
    message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import GNU Radio: ${failure}. "
        "Set PYTHONPATH to GNU Radio's modules, or PYTHON_EXECUTABLE to its Python.")
endif()
set(gnuradio_bindings ${answer})

if(SKBUILD)
    set(real_path "import os, sys; print(os.path.realpath(sys._base_executable))")
    ask_python(${PYTHON_EXECUTABLE} "${real_path}")
    set(theirs ${answer})
    ask_python(${Python_EXECUTABLE} "${real_path}")
    if(NOT answer STREQUAL theirs)
        message(FATAL_ERROR "This build runs on ${answer}, and GNU Radio's Python is ${theirs}. "
            "Install into a venv from '${PYTHON_EXECUTABLE} -m venv --system-site-packages'.")
    endif()
endif()

ask_python(${PYTHON_EXECUTABLE} "import sysconfig; print(sysconfig.get_config_var('EXT_SUFFIX'))")
set(WPLNC_MODULE_SUFFIX ${answer})

# Only its headers, and first those beside GNU Radio's: pip's would be found through the PATH.
get_target_property(gnuradio_includes gnuradio::gnuradio-pmt INTERFACE_INCLUDE_DIRECTORIES)
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h HINTS ${gnuradio_includes}
    NO_SYSTEM_ENVIRONMENT_PATH REQUIRED)

# Two modules share their types only if they have the same name for pybind11's registry.
file(STRINGS ${gnuradio_bindings} theirs REGEX "^__pybind11_internals_v" LIMIT_COUNT 1)
# conda-forge leaves the compiler out of that name.
if(theirs MATCHES "_v[0-9]+(_libstdcpp)?__$")
    set(WPLNC_PYBIND11_DEFINITIONS [[-DPYBIND11_COMPILER_TYPE=""]] [[-DPYBIND11_BUILD_ABI=""]])
endif()

if(NOT PYBIND11_INCLUDE_DIR STREQUAL WPLNC_CHECKED_PYBIND11)
    set(probe ${PROJECT_BINARY_DIR}/pybind11_probe)
    file(WRITE ${probe}.cc
        "#include <pybind11/pybind11.h>\nextern const char name[] = PYBIND11_INTERNALS_ID;\n")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    try_compile(probe_compiles ${probe} ${probe}.cc COPY_FILE ${probe}.a OUTPUT_VARIABLE output
        COMPILE_DEFINITIONS ${WPLNC_PYBIND11_DEFINITIONS}
        CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PYBIND11_INCLUDE_DIR};${PYTHON_INCLUDE_DIRS}")
    unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
    if(NOT probe_compiles)
        message(FATAL_ERROR "pybind11 does not compile; are Python's headers there?\n${output}")
    endif()
    file(STRINGS ${probe}.a ours REGEX "^__pybind11_internals_v" LIMIT_COUNT 1)
    if(theirs AND NOT ours STREQUAL theirs)
        message(FATAL_ERROR "The pybind11 in ${PYBIND11_INCLUDE_DIR} does not match GNU Radio's: "
            "it has ${ours}, and GNU Radio ${theirs}. Use the distribution's pybind11-dev and "
            "compiler, or set PYBIND11_INCLUDE_DIR.")
    endif()
    set(WPLNC_CHECKED_PYBIND11 ${PYBIND11_INCLUDE_DIR} CACHE INTERNAL "")
endif()
