# SPDX-License-Identifier: GPL-3.0-or-later

add_subdirectory(kernels)

add_library(
    gnuradio-ofdmsense SHARED
    break_reader.cc
    compressive_sampler.cc
    covariance_accumulator.cc
    decision_queue.cc
    detector_base.cc
    occupancy_tagger.cc
    standard_search.cc
    tags.cc
    window_detector.cc)
target_link_libraries(
    gnuradio-ofdmsense
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE ofdmsense-kernels)
target_include_directories(
    gnuradio-ofdmsense PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                              $<INSTALL_INTERFACE:include>)
target_compile_features(gnuradio-ofdmsense PUBLIC cxx_std_17)
