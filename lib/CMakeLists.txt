# SPDX-License-Identifier: GPL-3.0-or-later

add_subdirectory(kernels)
add_subdirectory(map)

file(GLOB sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-ofdmsense SHARED ${sources})
target_link_libraries(
    gnuradio-ofdmsense
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE ofdmsense-map Volk::volk)
target_include_directories(
    gnuradio-ofdmsense PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                              $<INSTALL_INTERFACE:include>)
target_compile_features(gnuradio-ofdmsense PUBLIC cxx_std_17)
# GNU Radio's headers take far longer to compile than a block does, so they are read once.
set_target_properties(gnuradio-ofdmsense PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
