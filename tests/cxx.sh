#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds and runs the C++ unit tests, after `make`. By default that is every suite in every way.
# Usage: tests/cxx.sh [native|sanitizers|aarch64]... [kernels|map|blocks]... [--DOCTEST-OPTION]...
set -euo pipefail
cd "$(dirname "$0")/.."

ways=() suites=() doctest=(--no-intro --no-colors)
for word in "$@"; do
    case $word in
    native | sanitizers | aarch64) ways+=("$word") ;;
    kernels | map | blocks) suites+=("$word") ;;
    -*) doctest+=("$word") ;;
    *)
        echo "error: there is no way or suite called $word: give native, sanitizers or" \
            "aarch64, and kernels, map or blocks" >&2
        exit 2
        ;;
    esac
done
[ ${#ways[@]} -gt 0 ] || ways=(native sanitizers aarch64)
[ ${#suites[@]} -gt 0 ] || mapfile -t suites < <(printf '%s\n' tests/*/test_*.cc | cut -d/ -f2 | uniq)

# Sets `folder`, `programs`, `emulator` and the suites in `chosen`, and builds those.
build() {
    local configure=()
    folder=build/$1 programs=tests emulator=() chosen=("${suites[@]}")
    case $1 in
    native) folder=build ;;
    sanitizers) # GCC's manual warns that these bring false reports of uninitialised values
        configure=(-S . -DCMAKE_BUILD_TYPE=Sanitizers
            "-DCMAKE_CXX_FLAGS=-O1 -g1 -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all \
            -fsanitize=address,undefined,float-cast-overflow -Wno-maybe-uninitialized")
        ;;
    aarch64)
        programs=. chosen=(kernels)
        [[ " ${suites[*]} " == *" kernels "* ]] || { chosen=() && return; }
        configure=(-S tests -DCMAKE_BUILD_TYPE=Release -DCMAKE_SYSTEM_NAME=Linux
            -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
            -DCMAKE_EXE_LINKER_FLAGS=-static)
        emulator=(qemu-aarch64 -cpu cortex-a53) # a Raspberry Pi 3
        ;;
    esac
    ! command -v ninja >/dev/null || export CMAKE_GENERATOR=Ninja
    mkdir -p "$folder"
    {
        { [ ${#configure[@]} = 0 ] || cmake -B "$folder" "${configure[@]}"; } &&
            cmake --build "$folder" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" \
                --target "${chosen[@]/#/test-}"
    } >"$folder/tests.log" 2>&1 || {
        tail -n 40 "$folder/tests.log" >&2
        echo "error: the build failed: $folder/tests.log has the whole output" >&2
        exit 1
    }
}

passed=0 failed=0
for way in "${ways[@]}"; do
    build "$way"
    for suite in "${chosen[@]}"; do
        echo "C++ tests: $suite, $way"
        status=0 log=$folder/test-$suite.log
        timeout 600 "${emulator[@]}" "$folder/$programs/test-$suite" "${doctest[@]}" |
            tee "$log" || status=$?
        read -r good bad < <(awk '/test cases:/ { print $6, $9 }' "$log") || true
        # A sanitizer ends the run before its summary, or finds a leak after it.
        ((status == 0 && ${good:-0} > 0 || ${bad:-0} > 0)) || bad=1
        passed=$((passed + ${good:-0})) failed=$((failed + bad))
    done
done
echo "cxx: $passed passed, $failed failed"
((failed == 0 && passed > 0))
