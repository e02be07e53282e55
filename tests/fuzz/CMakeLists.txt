# SPDX-License-Identifier: GPL-3.0-or-later
#
# A libFuzzer program for each parser. scripts/fuzz builds them with clang and runs them.
cmake_minimum_required(VERSION 3.20)
project(wplnc-fuzzers LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(zmq REQUIRED IMPORTED_TARGET libzmq)
pkg_check_modules(fftw REQUIRED IMPORTED_TARGET fftw3f)

set(sanitizers address,undefined,float-cast-overflow)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,${sanitizers}
    -fno-sanitize-recover=all)
add_compile_definitions(HWY_COMPILE_ONLY_STATIC _GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=fuzzer,${sanitizers})

set(lib ${PROJECT_SOURCE_DIR}/../../lib)
file(GLOB sources CONFIGURE_DEPENDS ${lib}/air/*.cc ${lib}/core/*.cc ${lib}/side_link/*.cc
    ${lib}/link/*.cc ${lib}/mac/*.cc ${lib}/channel/*.cc ${lib}/waveform/*.cc
    ${lib}/waveform/*/*.cc
    ${lib}/fec/ldpc_*.cc ${lib}/fec/*_tables.cc ${lib}/modem/demap*.cc)
foreach(name fec/crc fec/matrix_file fec/number_lines fec/parity_check fec/peeling
        fec/sparse_matrix modem/antennas modem/constellation modem/superposition
        released/assignments released/matrix_file released/slot_times)
    list(APPEND sources ${lib}/${name}.cc)
endforeach()
add_library(kernels STATIC ${sources})
target_include_directories(kernels PUBLIC ${lib} ${lib}/../include)
target_link_libraries(kernels PUBLIC Eigen3::Eigen hwy::hwy PkgConfig::zmq PkgConfig::fftw
    fftw3f_threads)

foreach(parser air datagram header link matrix)
    add_executable(${parser} ${parser}.cc)
    target_link_libraries(${parser} PRIVATE kernels)
endforeach()
