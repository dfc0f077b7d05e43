# SPDX-License-Identifier: GPL-3.0-or-later

cmake_minimum_required(VERSION 3.19)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_BINARY_DIR)
    message(FATAL_ERROR "Building here would overwrite the Makefile. Remove CMakeCache.txt and "
                        "CMakeFiles, and run `cmake -B build`.")
endif()
set(version_file python/ofdmsense/base/version.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${version_file})
file(STRINGS ${version_file} version REGEX "^__version__")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(
    gr-ofdmsense
    VERSION ${version}
    DESCRIPTION "GNU Radio blocks that detect OFDM from sub-Nyquist samples"
    LANGUAGES CXX C)

option(OFDMSENSE_WERROR "Treat compiler warnings as errors" "$ENV{OFDMSENSE_WERROR}")
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/Dependencies.cmake)

set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # for a GNU Radio outside the system's folders
add_compile_options(-Wall -Wextra $<$<BOOL:${OFDMSENSE_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(tests EXCLUDE_FROM_ALL)

include(cmake/Install.cmake)
