# SPDX-License-Identifier: GPL-3.0-or-later
# What goes where: into a wheel, under a prefix, or into a Debian package.

function(install_python packages)
    # Every file but caches and editors' leavings, so that no kind of data is forgotten.
    install(DIRECTORY python/ofdmsense DESTINATION ${packages}/gnuradio ${ARGN}
            REGEX "/(__pycache__|[.][^/]*|[^/]*~)$" EXCLUDE)
    install(TARGETS ofdmsense_python LIBRARY DESTINATION ${packages}/gnuradio/ofdmsense ${ARGN})
    install(FILES apps/ofdmsense_commands.py DESTINATION ${packages} ${ARGN})
endfunction()

function(install_companion_files data)
    install(DIRECTORY grc/ DESTINATION ${data}/gnuradio/grc/blocks FILES_MATCHING PATTERN "*.yml")
    install(DIRECTORY examples/ DESTINATION ${data}/gnuradio/examples/ofdmsense
            PATTERN "__pycache__" EXCLUDE)
endfunction()

function(install_command name entry packages component)
    file(RELATIVE_PATH packages_from_commands /${CMAKE_INSTALL_BINDIR} /${packages})
    configure_file(cmake/command.py.in commands/${component}/${name} @ONLY)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/commands/${component}/${name}
            TYPE BIN COMPONENT ${component} ${ARGN})
endfunction()

function(install_python_and_commands packages component)
    install_python(${packages} COMPONENT ${component} ${ARGN})
    install_command(ofdmsense sense ${packages} ${component} ${ARGN})
    install_command(ofdmsense-simulate simulate ${packages} ${component} ${ARGN})
    install_command(ofdmsense-monitor monitor ${packages} ${component} ${ARGN})
endfunction()

if(SKBUILD)
    # No gnuradio/__init__.py, which would hide the system's. pyproject.toml names the commands.
    install_python(.)
    install(TARGETS gnuradio-ofdmsense LIBRARY DESTINATION gnuradio/ofdmsense)
    set_target_properties(ofdmsense_python PROPERTIES INSTALL_RPATH $ORIGIN)
    install_companion_files(${SKBUILD_DATA_DIR}/share)
    install(DIRECTORY systemd/ DESTINATION ${SKBUILD_DATA_DIR}/lib/systemd/system)
    return()
endif()

# Under any other prefix, Python and Companion may not find the module.
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE ${gnuradio_prefix})
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(OFDMSENSE_PYTHON_DIR "" CACHE STRING "The folder for Python packages, relative to the prefix")
set(packages ${OFDMSENSE_PYTHON_DIR})
if(NOT packages)
    probe(packages packages_folder ${CMAKE_INSTALL_PREFIX})
elseif(IS_ABSOLUTE ${packages})
    file(RELATIVE_PATH packages ${CMAKE_INSTALL_PREFIX} ${packages})
endif()
message(STATUS "Will install under ${CMAKE_INSTALL_PREFIX}, with Python packages in ${packages}")

# With its own way to the library, the extension needs neither ldconfig nor LD_LIBRARY_PATH.
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${packages}/gnuradio/ofdmsense
     ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(ofdmsense_python PROPERTIES INSTALL_RPATH $ORIGIN/${to_library})
# A program's source keeps compiling within a major version. Its binary fits only one minor
# version, since the headers' structs grow.
set_target_properties(
    gnuradio-ofdmsense PROPERTIES VERSION ${PROJECT_VERSION}
                                  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-ofdmsense)
install(TARGETS gnuradio-ofdmsense EXPORT gnuradio-ofdmsenseTargets)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT gnuradio-ofdmsenseTargets NAMESPACE gnuradio:: DESTINATION ${config_folder})
write_basic_package_version_file(gnuradio-ofdmsenseConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-ofdmsenseConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-ofdmsenseConfigVersion.cmake
        DESTINATION ${config_folder})
install_companion_files(${CMAKE_INSTALL_DATADIR})
install(DIRECTORY systemd/ DESTINATION lib/systemd/system)
install(FILES README.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs extensions TYPE DOC)
install_python_and_commands(${packages} python)

foreach(script after_install uninstall)
    configure_file(cmake/${script}.cmake.in ${script}.cmake @ONLY)
endforeach()
install(SCRIPT ${PROJECT_BINARY_DIR}/after_install.cmake COMPONENT python)
add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_BINARY_DIR}/uninstall.cmake VERBATIM)

include(cmake/Debian.cmake)
