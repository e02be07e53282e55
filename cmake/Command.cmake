# SPDX-License-Identifier: GPL-3.0-or-later
#
# The wplnc command, for `make install`. The blocks need nothing of this.

install(DIRECTORY testbed/wplnc_testbed apps/wplnc_command DESTINATION ${WPLNC_PYTHON_DIR}
    PATTERN __pycache__ EXCLUDE)
configure_file(cmake/wplnc.in wplnc @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/wplnc DESTINATION bin)

ask_python(${PYTHON_EXECUTABLE} "import matplotlib, yaml, zmq")
if(failure)
    message(WARNING "The wplnc command will not run: ${failure}. "
        "Install python3-matplotlib, python3-yaml and python3-zmq.")
endif()

# Debian 12 has no pydantic 2. What is fetched is seen by the command alone.
option(WPLNC_FETCH "Fetch the command's missing Python packages from PyPI" ON)
file(STRINGS pyproject.toml lines REGEX "\"(click|pydantic|rich)>=")
string(REGEX MATCHALL "[a-z]+>=[0-9.]+" requirements "${lines}")
set(fetched ${PROJECT_BINARY_DIR}/fetched)
ask_python(${PYTHON_EXECUTABLE} "
import re, sys
from importlib.metadata import distributions
sys.path.insert(0, r'${fetched}')
def numbers(version): return [int(part) for part in re.findall('[0-9]+', version)]
for requirement in '${requirements}'.split(chr(59)):
    name, least = requirement.split('>=')
    found = next(iter(distributions(name=name)), None)
    if not found or numbers(found.version) < numbers(least): print(requirement, end=' ')")
separate_arguments(missing UNIX_COMMAND "${answer}")

if(missing AND WPLNC_FETCH)
    message(STATUS "Fetching from PyPI, for the wplnc command: ${answer}")
    set(venv ${PROJECT_BINARY_DIR}/pip)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -m venv ${venv})
    execute_process(COMMAND ${venv}/bin/python -m pip install --quiet --disable-pip-version-check
        --no-compile --target ${fetched} ${missing} RESULT_VARIABLE status)
    if(status EQUAL 0)
        set(missing "")
    endif()
endif()
if(missing)
    message(WARNING "The wplnc command will not run until ${PYTHON_EXECUTABLE} has ${answer}. "
        "To fetch them, install python3-venv and configure again with -DWPLNC_FETCH=ON.")
elseif(EXISTS ${fetched})
    install(DIRECTORY ${fetched} DESTINATION lib/gr-wplnc PATTERN __pycache__ EXCLUDE)
endif()
