#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs a copy of the work tree in each way, uses it, and leaves nothing behind.
# Usage: tests/install/check.sh [cmake|prefix|deb|wheel|git]...
set -euo pipefail
here=$(cd -P "$(dirname "$0")" && pwd)
checkout=${here%/*/*}
python=$("$checkout/.venv/bin/python" -c 'import sys; print(sys._base_executable)')
version=$(sed -n 's/^__version__ = "\(.*\)"/\1/p' "$checkout/python/ofdmsense/base/version.py")

use() { # PYTHON PREFIX GRCC
    mkdir "$work/$way/use"
    (cd "$work/$way/use" && HOME=$PWD "$1" "$here/use_installed.py" "$2" "$3" "$checkout")
}

link_against() { # PREFIX CMAKE_OPTION...
    diff -r {"$checkout","$1"}/include/gnuradio/ofdmsense
    cmake -S "$here/consumer" -B "$work/$way/consumer" "${@:2}"
    cmake --build "$work/$way/consumer"
    timeout 60 "$work/$way/consumer/consumer"
}

is_gone() {
    (cd / && ! "$python" -c 'import gnuradio.ofdmsense') && [ ! -e "$1/bin/ofdmsense" ]
}

build() { # CMAKE_OPTION...
    # The ways share their object files, but no settings.
    cmake -S "$work/source" -B "$built" "$@" -U 'CMAKE_INSTALL_*DIR'
    cmake --build "$built"
}

# Needs a mount namespace of its own, in which it makes writes to the system go to memory.
cover_system() {
    local folder layers=$work/$way/layers
    [ "$(readlink /proc/self/ns/mnt)" != "$OUTER_MOUNTS" ]
    mkdir "$layers"
    mount -t tmpfs none "$layers"
    for folder in usr etc var; do
        mkdir "$layers/$folder" "$layers/$folder.work"
        mount -t overlay none "/$folder" \
            -o "lowerdir=/$folder,upperdir=$layers/$folder,workdir=$layers/$folder.work"
    done
}

use_prefix() { # as the installation advises
    local packages=("$1"/lib*/python3*/*-packages)
    PYTHONPATH=${packages[0]} GRC_BLOCKS_PATH=$1/share/gnuradio/grc/blocks use "$python" "$1" grcc
}

use_environment() { # WHAT_PIP_INSTALLS
    local environment=$work/$way/environment
    "$python" -m venv --system-site-packages "$environment"
    "$environment/bin/pip" install "$1"
    "$environment/bin/pip" show gr-ofdmsense | grep -Fx "Version: $version"
    use "$environment/bin/python" "$environment" "$environment/bin/ofdmsense-grcc"
    "$environment/bin/pip" uninstall -y gr-ofdmsense
    python=$environment/bin/python is_gone "$environment"
}

check_cmake() {
    local prefix
    prefix=$(realpath "$(gnuradio-config-info --prefix)")
    $can_cover && [[ $prefix/ == /usr/* ]] || exit "$SKIPPED"
    build -U CMAKE_INSTALL_PREFIX
    cover_system
    cmake --install "$built"
    use "$python" "$prefix" grcc
    link_against "$prefix"
    cmake --build "$built" --target uninstall
    is_gone "$prefix"
}

check_prefix() {
    local prefix="$work/$way/my prefix"
    build -DCMAKE_INSTALL_PREFIX="$prefix"
    cmake --install "$built" | tee "$work/$way/advice"
    grep -q 'export PYTHONPATH=' "$work/$way/advice"
    "$prefix/bin/ofdmsense" --list-standards
    use_prefix "$prefix"
    link_against "$prefix" -DCMAKE_PREFIX_PATH="$prefix"
}

check_deb() {
    command -v dpkg-shlibdeps || exit "$SKIPPED"
    build
    (cd "$built" && cpack -B "$work/$way")
    local name package=("$work/$way"/gr-ofdmsense_*.deb)
    for name in gnuradio libgnuradio-runtime python3-numpy python3-scipy; do
        dpkg-deb --field "${package[0]}" Depends | grep -E "(^| )$name"
    done
    [ "$(dpkg-deb --field "${package[0]}" Version)" = "$version" ]
    if $can_cover; then
        cover_system
        dpkg --install "${package[0]}"
        use "$python" /usr grcc
        link_against /usr
        dpkg --purge gr-ofdmsense
        is_gone /usr
    else
        apt-get install --simulate "${package[0]}"
        dpkg-deb --extract "${package[0]}" "$work/$way/root"
        LD_LIBRARY_PATH=$(dirname "$(find "$work/$way/root" -name 'libgnuradio-ofdmsense.so')") \
            use_prefix "$work/$way/root/usr"
    fi
}

check_wheel() {
    "$checkout/.venv/bin/python" -m pip wheel --no-deps --wheel-dir "$work/$way" "$work/source"
    use_environment "$work/$way"/gr_ofdmsense-*.whl
}

check_git() {
    use_environment "git+file://$work/source"
}

# Each way runs in a process of its own, where `set -e` holds.
SKIPPED=77
if [ "${1:-}" = --one ]; then
    way=$2 work=$3 can_cover=$4
    built=$work/source/build-cmake # beside pip's, so that with Ninja they share the ccache
    set -x
    "check_$way"
    exit
fi

[ $# -gt 0 ] || set -- cmake prefix deb wheel git
for way in "$@"; do
    declare -F "check_$way" >/dev/null || {
        echo "error: there is no way called $way: give cmake, prefix, deb, wheel or git" >&2
        exit 2
    }
done
work=$(realpath "$(mktemp -d)")
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH GRC_BLOCKS_PATH LD_LIBRARY_PATH
OUTER_MOUNTS=$(readlink /proc/self/ns/mnt)
export OUTER_MOUNTS CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
if command -v ccache >/dev/null; then # so that pip's two builds cost one
    export CXX=${CXX:-c++} # pip would call the same compiler by another name, and miss the cache
    export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=${CCACHE_DIR:-$work/ccache} \
        CCACHE_BASEDIR=$work SKBUILD_BUILD_DIR=build TMPDIR=$work
fi

mkdir "$work/source"
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar -C "$checkout" --null --files-from - --ignore-failed-read -c | tar -C "$work/source" -x
git -C "$work/source" init -q
git -C "$work/source" add -A
git -C "$work/source" -c user.name=check -c user.email= -c commit.gpgsign=false commit -qm copy

can_cover=false private=()
if unshare --mount true 2>/dev/null; then
    can_cover=true private=(unshare --mount)
else
    echo "Without root, the default prefix is skipped and the Debian package is only unpacked."
fi

passed=0 failed=0 skipped=0
for way in "$@"; do
    mkdir "$work/$way"
    printf '%s: ' "$way"
    status=0
    "${private[@]}" "$here/check.sh" --one "$way" "$work" "$can_cover" >"$work/$way.log" 2>&1 ||
        status=$?
    case $status in
    0) echo works && passed=$((passed + 1)) ;;
    "$SKIPPED") echo "cannot be tried here" && skipped=$((skipped + 1)) ;;
    *) echo FAILED && tail -n 40 "$work/$way.log" && failed=$((failed + 1)) ;;
    esac
done
echo "install: $passed passed, $failed failed, $skipped skipped"
[ "$failed" = 0 ]
