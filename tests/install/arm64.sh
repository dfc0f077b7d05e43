#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Cross-compiles a copy of the work tree against an arm64 Debian, which it unpacks in ROOT or finds
# there, and compares its answers under qemu with this checkout's. It needs no binfmt_misc.
# Usage: tests/install/arm64.sh ROOT [CASE...]
set -euo pipefail
# shellcheck source=tests/install/root.sh
. "$(dirname "$0")/root.sh"

# The host's CMake, Python and cross compiler do the build, so both must be the same release.
read -r system suite < <(. /etc/os-release && echo "$ID ${VERSION_CODENAME:-}")
[ "$system" = debian ] || fail "this needs Debian: on another system, run it in a Debian container"
# What `make` installs, less the tools and the stand-in radios' headers. The packages are only
# unpacked, so none of their programs has to run.
packages=$(awk '$1 == "base" { for (i = 2; i <= NF; i++) print $i }' "$checkout/tools/packages.txt" |
    grep -vxE 'cmake|g\+\+|ninja-build|libsoapysdr-dev|.*\?' | sort -u | paste -sd,)
find_or_make_root "${1:-}" "$suite" --variant=extract --architectures=arm64 \
    --include="base-files,$packages"
shift
copy=$root/gr-ofdmsense
libraries=$root/usr/lib/aarch64-linux-gnu

# Absolute links would lead into the host, and the packages' scripts would have chosen a BLAS.
find "$root" -path "$copy" -prune -o -type l -lname '/*' -printf '%p\0%l\0' |
    while read -rd '' link && read -rd '' target; do ln -sfnr "$root$target" "$link"; done
ln -sfr "$libraries"/{blas/libblas,lapack/liblapack}.so.3 "$libraries"

# Python takes this for its own name, so the processes that it starts are emulated too.
python=$root/usr/bin/python3-emulated
cat >"$python" <<'END'
#!/bin/sh
unset OPENBLAS_CORETYPE
# The processor of a Raspberry Pi 3.
exec qemu-aarch64 -cpu cortex-a53 -L "${0%/usr/bin/*}" -0 "$0" "${0%-emulated}" "$@"
END
chmod +x "$python"

configure() {
    local version
    version=$(basename "$(readlink "$root/usr/bin/python3")")
    PKG_CONFIG_LIBDIR=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root \
        cmake -S "$copy" -B "$copy/build" -G Ninja -DOFDMSENSE_WERROR=ON \
        -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$root" \
        -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
        -DCMAKE_FIND_ROOT_PATH_MODE_{INCLUDE,LIBRARY,PACKAGE}=ONLY \
        -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
        -DPYBIND11_PYTHONLIBS_OVERWRITE=OFF -DPYTHON_INCLUDE_DIR="$root/usr/include/$version" \
        -DPYTHON_MODULE_EXTENSION=".cpython-${version//[!0-9]/}-aarch64-linux-gnu.so"
}

copy_work_tree
echo "Building for arm64. $root/build.log shows the progress."
{
    { [ -e "$copy/build/build.ninja" ] || configure; } &&
        cmake --build "$copy/build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
} >"$root/build.log" 2>&1 || {
    tail -n 40 "$root/build.log" >&2
    fail "the build failed: $root/build.log has the whole output"
}
exec "$checkout/.venv/bin/python" "$here/same_answers.py" "$python" "$copy" "$@"
