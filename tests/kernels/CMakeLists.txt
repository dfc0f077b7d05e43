# SPDX-License-Identifier: GPL-3.0-or-later
# Builds the kernels alone, with no GNU Radio. run.sh builds and runs this in three ways.

cmake_minimum_required(VERSION 3.19)
project(ofdmsense-kernel-tests LANGUAGES CXX)

add_compile_options(-Wall -Wextra -Werror)
add_subdirectory(../../lib/kernels kernels)

file(GLOB tests CONFIGURE_DEPENDS test_*.cc)
add_executable(kernel-tests main.cc ${tests})
target_link_libraries(kernel-tests PRIVATE ofdmsense-kernels)
# Only the kernels need optimising, and as one unit the tests read their headers once.
target_compile_options(kernel-tests PRIVATE -O0 -g1)
target_compile_definitions(kernel-tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
set_target_properties(kernel-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
