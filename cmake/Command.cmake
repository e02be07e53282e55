# SPDX-License-Identifier: GPL-3.0-or-later
#
# The wplnc command, for `make install`. The blocks need nothing of this.

install(DIRECTORY testbed/wplnc_testbed apps/wplnc_command DESTINATION ${WPLNC_PYTHON_DIR}
    PATTERN __pycache__ EXCLUDE)
configure_file(cmake/wplnc.in wplnc @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/wplnc DESTINATION bin)

# Distributions lag behind some of pyproject.toml's dependencies. What is fetched for them is seen
# only by the command, and by programs that import wplnc_testbed.
option(WPLNC_FETCH "Fetch the command's missing Python packages from PyPI" ON)
set(WPLNC_ALWAYS_FETCH "" CACHE STRING
    "Dependencies to fetch although this machine has them, as pyproject.toml spells them")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS pyproject.toml)
set(fetched ${PROJECT_BINARY_DIR}/_fetched)
# With -s, as other users of the installation do not see this user's own packages.
set(dependencies ${PYTHON_EXECUTABLE} -s ${PROJECT_SOURCE_DIR}/cmake/dependencies.py ${fetched}
    ${WPLNC_ALWAYS_FETCH})
execute_process(COMMAND ${dependencies} OUTPUT_VARIABLE missing OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY)

if(missing AND WPLNC_FETCH)
    message(STATUS "Fetching from PyPI, for the wplnc command: ${missing}")
    execute_process(COMMAND ${dependencies} --fetch RESULT_VARIABLE status)
    if(status EQUAL 0)
        set(missing "")
    endif()
endif()
if(missing)
    message(WARNING "The wplnc command needs ${missing}, which ${PYTHON_EXECUTABLE} lacks. "
        "To fetch them, install python3-venv and configure again with -DWPLNC_FETCH=ON.")
elseif(EXISTS ${fetched})
    install(DIRECTORY ${fetched} DESTINATION ${WPLNC_PYTHON_DIR}/wplnc_testbed
        PATTERN __pycache__ EXCLUDE)
endif()
