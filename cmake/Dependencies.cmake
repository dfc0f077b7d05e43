# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio and a pybind11 that fits it, and stops with advice where they clash.

find_package(Gnuradio 3.10 QUIET COMPONENTS fft)
if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 and its headers were not found. Install them (Debian: "
                        "gnuradio-dev), or give their prefix in CMAKE_PREFIX_PATH. "
                        "${Gnuradio_NOT_FOUND_MESSAGE}")
endif()

find_path(FFTW3F_INCLUDE_DIR fftw3.h)
find_library(FFTW3F_LIBRARY fftw3f)
find_library(FFTW3F_THREADS_LIBRARY fftw3f_threads)
if(NOT FFTW3F_INCLUDE_DIR OR NOT FFTW3F_LIBRARY OR NOT FFTW3F_THREADS_LIBRARY)
    message(FATAL_ERROR "Single-precision FFTW, with threads and its header, was not found. Install "
                        "it (Debian: libfftw3-dev), or give its prefix in CMAKE_PREFIX_PATH.")
endif()

# Sets `result` to what a function of probe.py returns.
function(probe result)
    if(SKBUILD)
        set(options -E) # pip hides the system's packages through PYTHONPATH
    endif()
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} ${options} ${PROJECT_SOURCE_DIR}/cmake/probe.py ${ARGN}
        OUTPUT_VARIABLE answer
        OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

if(SKBUILD)
    # pip's environment has its own NumPy, which the wheel's dependencies constrain.
    execute_process(COMMAND ${Python_EXECUTABLE} -V OUTPUT_VARIABLE pip_python)
    if(NOT pip_python MATCHES " ${PYTHON_VERSION_MAJOR}\\.${PYTHON_VERSION_MINOR}\\.")
        message(FATAL_ERROR "pip runs under another Python than GNU Radio's. Make an environment "
                            "with `${PYTHON_EXECUTABLE} -m venv --system-site-packages`.")
    endif()
else()
    probe(advice import_advice)
    if(advice)
        message(FATAL_ERROR "${advice}")
    endif()
endif()

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info HINTS ${Gnuradio_DIR}/../../../bin REQUIRED)
foreach(fact prefix pybind cxx)
    execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --${fact} OUTPUT_VARIABLE answer ERROR_QUIET)
    string(REGEX MATCH "^[^\n]+" gnuradio_${fact} "${answer}")
endforeach()
get_filename_component(gnuradio_prefix "${gnuradio_prefix}" ABSOLUTE)

# A copy from PyPI often lies ahead of the system's, so look for the right version first.
if(NOT pybind11_DIR AND gnuradio_pybind MATCHES "^[0-9.]+$")
    find_package(pybind11 ${gnuradio_pybind} EXACT QUIET)
endif()
if(NOT pybind11_FOUND)
    find_package(pybind11 QUIET)
endif()
set(pybind11_cure
    "Install pybind11 ${gnuradio_pybind} (Debian: pybind11-dev), or give the folder of its \
pybind11Config.cmake in -Dpybind11_DIR.")
if(NOT pybind11_FOUND)
    message(FATAL_ERROR "pybind11 was not found. ${pybind11_cure}")
endif()

# Equal versions are neither needed nor enough: the key that modules share types under also
# names the compiler's ABI.
probe(gnuradio_key pybind11_id)
if(gnuradio_key MATCHES "_v[0-9]+(_lib[a-z]+)?__$") # conda's build leaves the compiler out
    set(pybind11_key_definitions [[-DPYBIND11_COMPILER_TYPE=""]] [[-DPYBIND11_BUILD_ABI=""]])
endif()
set(toolset "${gnuradio_key} ${pybind11_DIR} ${pybind11_VERSION} ${CMAKE_CXX_FLAGS}")
if(gnuradio_key AND NOT toolset STREQUAL OFDMSENSE_CHECKED_TOOLSET)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    try_compile(
        compiled ${PROJECT_BINARY_DIR}/pybind11_key ${CMAKE_CURRENT_LIST_DIR}/pybind11_key.cc
        CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIRS}"
        COMPILE_DEFINITIONS ${pybind11_key_definitions}
        CXX_STANDARD 17
        OUTPUT_VARIABLE log
        COPY_FILE ${PROJECT_BINARY_DIR}/pybind11_key.a)
    unset(CMAKE_TRY_COMPILE_TARGET_TYPE)
    if(NOT compiled)
        message(FATAL_ERROR "${log}\npybind11 does not compile. Install Python's headers "
                            "(Debian: python3-dev).")
    endif()
    file(STRINGS ${PROJECT_BINARY_DIR}/pybind11_key.a our_key REGEX "__pybind11_internals_v")
    string(REGEX MATCH "__pybind11_internals_v[A-Za-z0-9_]+" our_key "${our_key}")
    if(NOT our_key STREQUAL gnuradio_key)
        set(found "pybind11 ${pybind11_VERSION} from ${pybind11_DIR}")
        unset(pybind11_DIR CACHE) # so that the next run looks again
        message(
            FATAL_ERROR
                "The module would build, but not import beside GNU Radio.\n"
                "  GNU Radio has pybind11 ${gnuradio_pybind} and ${gnuradio_cxx}\n"
                "    ${gnuradio_key}\n"
                "  This build has ${found} and ${CMAKE_CXX_COMPILER_ID} "
                "${CMAKE_CXX_COMPILER_VERSION}\n    ${our_key}\n"
                "${pybind11_cure} If the compilers differ, give GNU Radio's in "
                "-DCMAKE_CXX_COMPILER.")
    endif()
    set(OFDMSENSE_CHECKED_TOOLSET "${toolset}" CACHE INTERNAL "")
endif()
