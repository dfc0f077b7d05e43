# SPDX-License-Identifier: GPL-3.0-or-later

cmake_minimum_required(VERSION 3.18)
project(gr-ofdmsense VERSION 1.0.0 LANGUAGES CXX C)

option(OFDMSENSE_WERROR "Treat compiler warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

find_package(Gnuradio 3.10 REQUIRED)
find_package(pybind11 REQUIRED)

set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra $<$<BOOL:${OFDMSENSE_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python)
