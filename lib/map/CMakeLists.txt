# SPDX-License-Identifier: GPL-3.0-or-later
# Excision and the list of signals. Unlike the kernels, these need FFTW, VOLK and Eigen.

find_package(Eigen3 3.3 QUIET NO_MODULE)
if(NOT Eigen3_FOUND)
    message(FATAL_ERROR "Eigen 3.3 or later was not found. Install it (Debian: libeigen3-dev), or "
                        "give its prefix in CMAKE_PREFIX_PATH.")
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc *.h)
add_custom_command(
    OUTPUT layers.checked
    COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake
    COMMAND ${CMAKE_COMMAND} -E touch layers.checked
    DEPENDS layers.cmake ${sources}
    COMMENT "Checking that the map's includes run one way")
add_library(ofdmsense-map STATIC ${sources} layers.checked)
target_link_libraries(
    ofdmsense-map
    PUBLIC ofdmsense-kernels gnuradio::gnuradio-runtime Eigen3::Eigen
    PRIVATE gnuradio::gnuradio-fft ${FFTW3F_THREADS_LIBRARY} ${FFTW3F_LIBRARY} Volk::volk)
target_include_directories(ofdmsense-map PRIVATE ${FFTW3F_INCLUDE_DIR})
# Each folder is one unit, which reads its headers once and so compiles in half the time. Its
# files' anonymous names must therefore differ.
set_target_properties(ofdmsense-map PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD ON
                                               UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
target_compile_options(ofdmsense-map PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
