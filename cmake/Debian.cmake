# SPDX-License-Identifier: GPL-3.0-or-later
# `cpack` makes a package for /usr, whatever the prefix of the build.

install_python_and_commands(lib/python3/dist-packages debian-python EXCLUDE_FROM_ALL)
foreach(component Unspecified debian-python)
    list(APPEND CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} ${PROJECT_NAME} ${component} /)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-ofdmsense project")
set(CPACK_PACKAGE_DESCRIPTION
    "Tells whether an OFDM transmitter is on a channel, at a chosen false-alarm
rate and in unknown noise. Holds the blocks, the commands and the C++ headers.")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)

math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON) # adds the libraries that the binaries link
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10), python3 (>= 3.${PYTHON_VERSION_MINOR}~), python3 (<< 3.${next_minor}), \
python3-matplotlib, python3-numpy, python3-pyqt5, python3-pyqtgraph, python3-scipy, \
python3-tqdm, python3-yaml")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "gir1.2-gtk-3.0, libjs-chart.js, python3-flask, python3-paho-mqtt, python3-waitress, \
python3-soundfile, python3-zstandard, soapysdr-module-rtlsdr")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, mosquitto, python3-distributed")
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

include(CPack)
