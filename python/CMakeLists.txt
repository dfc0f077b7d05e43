# SPDX-License-Identifier: GPL-3.0-or-later

add_subdirectory(bindings)

# With python/ and bindings/ of the build tree on its path, Python imports the sources in place.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python/gnuradio)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/ofdmsense
     ${PROJECT_BINARY_DIR}/python/gnuradio/ofdmsense SYMBOLIC)
# GNU Radio's own __init__.py would put an installed copy ahead of these.
file(
    CONFIGURE
    OUTPUT ${PROJECT_BINARY_DIR}/python/gnuradio/__init__.py
    CONTENT "import pkgutil\n\n__path__ = pkgutil.extend_path(__path__, __name__)\n")
