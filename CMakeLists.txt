# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(gr-wplnc VERSION 0.1.0 LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# GNU Radio comes before pybind11: each would define Python::Module its own way.
find_package(Gnuradio 3.10 REQUIRED)
find_package(pybind11 REQUIRED)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(zmq REQUIRED IMPORTED_TARGET libzmq)

add_compile_options(-Wall -Wextra)

set(WPLNC_PYTHON_DIR gnuradio/wplnc)
add_subdirectory(lib)
add_subdirectory(python)
install(DIRECTORY grc/ DESTINATION ${WPLNC_PYTHON_DIR}/grc)
