# SPDX-License-Identifier: GPL-3.0-or-later

# The kernels: plain C++, without GNU Radio.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS *.cc)
list(FILTER kernel_sources EXCLUDE REGEX "/lib/(blocks|virtual_usrp)/[^/]+$")
add_library(wplnc-kernels OBJECT ${kernel_sources})
target_include_directories(wplnc-kernels PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
# GNU Radio has found Boost, whose interval sets the link layer uses.
target_include_directories(wplnc-kernels SYSTEM PRIVATE ${Boost_INCLUDE_DIRS})
# Without -fcx-limited-range, each complex product calls a library function to sort out NaN.
target_compile_options(wplnc-kernels PRIVATE -fno-semantic-interposition -fno-math-errno
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_link_libraries(wplnc-kernels PRIVATE Eigen3::Eigen hwy::hwy PkgConfig::zmq PkgConfig::fftw)
compile_by_folder(wplnc-kernels)
# The virtual USRP takes these along with the core.
set_source_files_properties(air/protocol.cc air/impairments.cc PROPERTIES UNITY_GROUP core)

# On x86, users get AVX-512, AVX2, SSE4 and the compiler's baseline.
option(WPLNC_ALL_SIMD "Compile every SIMD target, for the tests to compare" OFF)
if(WPLNC_ALL_SIMD)
    set(simd_targets HWY_COMPILE_ALL_ATTAINABLE)
else()
    # Each Highway has other variants of AVX-512, in the bits below HWY_AVX3.
    set(simd_targets "HWY_DISABLED_TARGETS=(HWY_SSSE3|(HWY_AVX3-1))")
endif()
# For SVE of a fixed width, GCC 12 ORs two masks in their first 16 lanes alone, so the LDPC
# decoder misses failed checks. Such CPUs take the scalable targets.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(FILTER simd_targets EXCLUDE REGEX HWY_DISABLED_TARGETS)
    list(APPEND simd_targets "HWY_DISABLED_TARGETS=(HWY_SVE_256|HWY_SVE2_128)")
endif()
foreach(source ${kernel_sources})
    file(STRINGS ${source} has_targets REGEX "hwy/foreach_target.h")
    if(has_targets)
        set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
            COMPILE_DEFINITIONS "${simd_targets}")
    endif()
endforeach()

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-wplnc SHARED ${block_sources})
target_include_directories(gnuradio-wplnc PRIVATE .
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${WPLNC_PREFIX}include>)
target_compile_features(gnuradio-wplnc PUBLIC cxx_std_20)
target_link_libraries(gnuradio-wplnc
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE wplnc-kernels PkgConfig::zmq PkgConfig::fftw fftw3f_threads)
compile_by_folder(gnuradio-wplnc)
# The blocks leave the loops to the kernels.
target_compile_options(gnuradio-wplnc PRIVATE $<$<CONFIG:Release>:-O2>)

set(config_dir ${WPLNC_PREFIX}lib/cmake/gnuradio-wplnc)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-wplncConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS gnuradio-wplnc EXPORT gnuradio-wplncTargets LIBRARY DESTINATION ${WPLNC_PREFIX}lib)
install(EXPORT gnuradio-wplncTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-wplncConfig.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-wplncConfigVersion.cmake DESTINATION ${config_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ DESTINATION ${WPLNC_PREFIX}include)

# UHD loads every file in a folder of UHD_MODULE_PATH, so the module has one to itself.
find_package(UHD)
if(UHD_FOUND)
    file(GLOB device_sources CONFIGURE_DEPENDS virtual_usrp/*.cc)
    add_library(wplnc-virtual-usrp MODULE ${device_sources})
    compile_by_folder(wplnc-virtual-usrp)
    target_sources(wplnc-virtual-usrp PRIVATE
        "$<FILTER:$<TARGET_OBJECTS:wplnc-kernels>,INCLUDE,/(core/|unity_core_)[^/]*$>")
    target_include_directories(wplnc-virtual-usrp PRIVATE ${PROJECT_SOURCE_DIR}/include .)
    target_include_directories(wplnc-virtual-usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
    target_link_libraries(wplnc-virtual-usrp PRIVATE ${UHD_LIBRARIES} hwy::hwy PkgConfig::zmq)
    set_target_properties(wplnc-virtual-usrp PROPERTIES CXX_VISIBILITY_PRESET hidden)
    install(TARGETS wplnc-virtual-usrp LIBRARY DESTINATION ${WPLNC_PREFIX}lib/gr-wplnc/uhd)
endif()
