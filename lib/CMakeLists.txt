# SPDX-License-Identifier: GPL-3.0-or-later

add_subdirectory(kernels)
add_subdirectory(map)

file(GLOB sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-ofdmsense SHARED ${sources})
target_link_libraries(
    gnuradio-ofdmsense
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE ofdmsense-map)
target_include_directories(
    gnuradio-ofdmsense PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                              $<INSTALL_INTERFACE:include>)
target_compile_features(gnuradio-ofdmsense PUBLIC cxx_std_17)
