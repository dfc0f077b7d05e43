# SPDX-License-Identifier: GPL-3.0-or-later

pybind11_add_module(ofdmsense_python NO_EXTRAS blocks.cc custom.cc designs.cc kernels.cc
                    map.cc module.cc receiver.cc spectrum.cc)
target_link_libraries(ofdmsense_python PRIVATE gnuradio-ofdmsense ofdmsense-map)
target_compile_definitions(ofdmsense_python PRIVATE ${pybind11_key_definitions})
# Glue code: light optimisation halves the build.
target_compile_options(ofdmsense_python PRIVATE -O1)
set_target_properties(
    ofdmsense_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                                ${PROJECT_BINARY_DIR}/bindings/gnuradio/ofdmsense)
