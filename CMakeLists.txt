# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-wplnc VERSION ${version} LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# GNU Radio 3.10 finds Python and Boost with modules that newer CMakes only have on request.
foreach(policy CMP0148 CMP0167)
    if(POLICY ${policy})
        cmake_policy(SET ${policy} OLD)
    endif()
endforeach()
find_package(Gnuradio 3.10 REQUIRED)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
# From the cache its flags come in another order, and the second build would compile all again.
unset(zmq_FOUND CACHE)
pkg_check_modules(zmq REQUIRED IMPORTED_TARGET libzmq)
unset(fftw_FOUND CACHE)
pkg_check_modules(fftw REQUIRED IMPORTED_TARGET fftw3f)
include(cmake/CheckPython.cmake)
include(cmake/Layout.cmake)
include(cmake/Unity.cmake)

add_compile_options(-Wall -Wextra)

# The bindings take longest, so they start first.
add_subdirectory(python)
add_subdirectory(lib)
install(DIRECTORY grc/ DESTINATION ${WPLNC_PREFIX}share/gnuradio/grc/blocks)
install(DIRECTORY examples DESTINATION ${WPLNC_PREFIX}share/gr-wplnc
    FILES_MATCHING PATTERN *.grc PATTERN *.yaml PATTERN *.txt PATTERN *.py PATTERN *.toml
    PATTERN *.ipynb PATTERN find_package EXCLUDE PATTERN __pycache__ EXCLUDE)

# In a wheel, pip does both.
if(NOT SKBUILD)
    include(cmake/Command.cmake)
    add_custom_target(uninstall
        ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
endif()
