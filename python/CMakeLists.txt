# SPDX-License-Identifier: GPL-3.0-or-later

add_subdirectory(bindings)

# With python/ and bindings/ of the build tree on its path, Python imports the sources in place.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python/gnuradio)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/ofdmsense
     ${PROJECT_BINARY_DIR}/python/gnuradio/ofdmsense SYMBOLIC)
