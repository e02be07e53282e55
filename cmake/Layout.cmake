# SPDX-License-Identifier: GPL-3.0-or-later
#
# Where things are installed. A wheel has a whole prefix of its own inside the Python package.
# Everything finds the rest by relative paths, so neither ldconfig nor LD_LIBRARY_PATH is needed.

set(WPLNC_PREFIX "")
if(SKBUILD)
    set(WPLNC_PYTHON_DIR .)
    set(WPLNC_PREFIX gnuradio/wplnc/)
elseif(NOT WPLNC_PYTHON_DIR)
    # A folder that Python searches, if the prefix has one.
    ask_python(${PYTHON_EXECUTABLE} "
import os, site
prefix = os.path.normpath(r'${CMAKE_INSTALL_PREFIX}')
folders = [*site.getsitepackages(), site.getusersitepackages()]
found = [os.path.relpath(folder, prefix) for folder in folders]
print(next((folder for folder in found if folder.startswith('lib')), ''))")
    set(WPLNC_PYTHON_DIR ${answer})
    if(NOT answer)
        set(WPLNC_PYTHON_DIR lib/gr-wplnc/python)
        message(WARNING "Python does not search ${CMAKE_INSTALL_PREFIX}. The wplnc command works "
            "from there as it is. For your own Python programs and for grcc, run:\n"
            "  eval \"$('${CMAKE_INSTALL_PREFIX}/bin/wplnc' env)\"")
    endif()
endif()

set(WPLNC_PACKAGE_DIR ${WPLNC_PYTHON_DIR}/gnuradio/wplnc)
cmake_path(NORMAL_PATH WPLNC_PACKAGE_DIR)
file(RELATIVE_PATH WPLNC_PREFIX_FROM_PACKAGE /prefix/${WPLNC_PACKAGE_DIR} /prefix/${WPLNC_PREFIX})
