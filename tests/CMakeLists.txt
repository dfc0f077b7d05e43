# SPDX-License-Identifier: GPL-3.0-or-later
# The C++ unit tests, which cxx.sh builds and runs. Within the module's build they use its own
# objects. As a project of its own this builds only the kernels', which need no GNU Radio.

if(NOT TARGET ofdmsense-kernels)
    cmake_minimum_required(VERSION 3.19)
    project(ofdmsense-kernel-tests LANGUAGES CXX)
    add_compile_options(-Wall -Wextra)
    add_subdirectory(../lib/kernels lib)
endif()

# Only the library needs optimising.
add_compile_options(-Werror -O0 -g1)
add_compile_definitions(DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
add_library(doctest-main OBJECT main.cc)

# Makes test-FOLDER from the .cc files in `folder`, and links it with the other arguments.
function(add_suite folder)
    file(GLOB tests CONFIGURE_DEPENDS ${folder}/*.cc)
    add_executable(test-${folder} ${tests})
    target_link_libraries(test-${folder} PRIVATE doctest-main ${ARGN})
    # As one unit, the tests read their headers once.
    set_target_properties(test-${folder} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

add_suite(kernels ofdmsense-kernels)
if(TARGET gnuradio-ofdmsense)
    add_suite(map ofdmsense-map)
    # The shared library hides what these tests call, so they take its objects.
    add_suite(blocks ofdmsense-map gnuradio::gnuradio-runtime)
    target_sources(test-blocks PRIVATE $<TARGET_OBJECTS:gnuradio-ofdmsense>)
    # Optimising them with sanitizers takes far longer than their tests run.
    target_compile_options(gnuradio-ofdmsense PRIVATE $<$<CONFIG:Sanitizers>:-O0>)
endif()
