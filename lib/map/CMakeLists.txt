# SPDX-License-Identifier: GPL-3.0-or-later
# Levelling and the list of signals. Unlike the kernels, these need FFTW and VOLK.

file(GLOB sources CONFIGURE_DEPENDS *.cc */*.cc)
add_library(ofdmsense-map STATIC ${sources})
target_link_libraries(
    ofdmsense-map
    PUBLIC ofdmsense-kernels
    PRIVATE gnuradio::gnuradio-fft ${FFTW3F_THREADS_LIBRARY} ${FFTW3F_LIBRARY} Volk::volk)
target_include_directories(ofdmsense-map PRIVATE ${FFTW3F_INCLUDE_DIR})
set_target_properties(ofdmsense-map PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(ofdmsense-map PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
