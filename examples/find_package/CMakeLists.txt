# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(xor_of_a_collision LANGUAGES C CXX)

find_package(gnuradio-wplnc REQUIRED)
add_executable(xor_of_a_collision main.cc)
target_link_libraries(xor_of_a_collision PRIVATE gnuradio::gnuradio-wplnc)
