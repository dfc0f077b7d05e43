#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds and runs the kernel tests. Usage: tests/kernels/run.sh [native|sanitizers|aarch64]...
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- native sanitizers aarch64

passed=0 failed=0
for way in "$@"; do
    emulator=()
    case $way in
    native) options=(-DCMAKE_BUILD_TYPE=Release) ;;
    sanitizers)
        options=("-DCMAKE_CXX_FLAGS=-O1 -g1 -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all \
            -fsanitize=address,undefined,float-cast-overflow")
        ;;
    aarch64)
        options=(-DCMAKE_BUILD_TYPE=Release -DCMAKE_SYSTEM_NAME=Linux
            -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
            -DCMAKE_EXE_LINKER_FLAGS=-static)
        emulator=(qemu-aarch64 -cpu cortex-a53) # a Raspberry Pi 3
        ;;
    *)
        echo "error: there is no way called $way: give native, sanitizers or aarch64" >&2
        exit 2
        ;;
    esac
    folder=${KERNEL_BUILDS:-build/kernel-tests}/$way
    mkdir -p "$folder"
    echo "Kernel tests: $way"
    {
        cmake -S tests/kernels -B "$folder" "${options[@]}" &&
            cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)"
    } >"$folder/build.log" 2>&1 || {
        tail -n 40 "$folder/build.log" >&2
        exit 1
    }
    status=0
    timeout 600 "${emulator[@]}" "$folder/kernel-tests" --no-intro --no-colors |
        tee "$folder/test.log" || status=$?
    read -r good bad < <(awk '/test cases:/ { print $6, $9 }' "$folder/test.log") || true
    # A sanitizer ends the run before its summary, or finds a leak after it.
    ((status == 0 && ${good:-0} > 0 || ${bad:-0} > 0)) || bad=1
    passed=$((passed + ${good:-0})) failed=$((failed + bad))
done
echo "kernels: $passed passed, $failed failed"
[ "$failed" = 0 ]
