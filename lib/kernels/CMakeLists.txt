# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels need nothing from GNU Radio, so their tests can be built for another processor.

file(GLOB sources CONFIGURE_DEPENDS *.cc */*.cc)
list(FILTER sources EXCLUDE REGEX "/simd/avx[0-9]+.cc$")
add_library(ofdmsense-kernels STATIC ${sources})

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
    target_sources(ofdmsense-kernels PRIVATE simd/avx2.cc simd/avx512.cc)
    set_source_files_properties(simd/avx2.cc PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
    set_source_files_properties(
        simd/avx512.cc PROPERTIES COMPILE_OPTIONS
                                  "-mavx512f;-mavx512vl;-mfma;-mprefer-vector-width=256")
endif()

find_package(Threads REQUIRED)
target_link_libraries(ofdmsense-kernels PUBLIC Threads::Threads)
target_include_directories(ofdmsense-kernels PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..
                                                    ${CMAKE_CURRENT_SOURCE_DIR}/../../include)
target_compile_features(ofdmsense-kernels PUBLIC cxx_std_17)
set_target_properties(ofdmsense-kernels PROPERTIES POSITION_INDEPENDENT_CODE ON)
# Fused multiply-adds, and complex products without the library's recovery of infinities.
# Never -ffast-math: the kernels rely on NaN spreading.
target_compile_options(ofdmsense-kernels PRIVATE -ffp-contract=fast
                                                 $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
