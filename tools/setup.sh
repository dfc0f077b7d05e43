#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs what is missing, makes .venv and builds. Usage: tools/setup.sh [GROUP...]
# tools/packages.txt lists the groups; `base` is always included. With OFDMSENSE_NO_APT=1
# it installs no system package. `--only GROUP...` installs those groups and does no more.
set -euo pipefail
cd -P "$(dirname "$0")/.."

fail() {
    echo "error: $*" >&2
    exit 1
}

is_installed() {
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

is_offered() {
    [[ $(LC_ALL=C apt-cache policy "$1" 2>/dev/null) =~ Candidate:\ [0-9] ]]
}

install_packages() {
    local package missing=() optional=() sudo=()
    for package in "$@"; do
        if [[ $package == *\? ]]; then
            optional+=("${package%\?}")
        elif ! is_installed "$package"; then
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing with apt: ${missing[*]}"
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null && { sudo -n true 2>/dev/null || sudo true; } ||
            fail "that needs root, and you cannot use sudo. Ask for \`apt-get install" \
                "${missing[*]}\`, or set OFDMSENSE_NO_APT=1 to try with what is there"
        sudo=(sudo)
    fi
    "${sudo[@]}" apt-get update -qq || echo "Going on with the package lists at hand."
    for package in "${optional[@]}"; do
        if is_offered "$package"; then
            missing+=("$package")
        elif ! is_installed "$package"; then
            echo "Going on without $package, which this system does not offer."
        fi
    done
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" ||
        fail "apt could not install them: see its message above, or set OFDMSENSE_NO_APT=1"
    # Debian starts a broker as it installs one, but the tests start their own.
    if [[ " ${missing[*]} " == *" mosquitto "* ]]; then
        "${sudo[@]}" systemctl disable --now mosquitto >/dev/null 2>&1 ||
            "${sudo[@]}" service mosquitto stop >/dev/null 2>&1 || true
    fi
}

# The first Python on PATH is often pyenv's or conda's, which cannot see the system's GNU Radio.
find_python() {
    local python
    for python in /usr/bin/python3 $(type -ap python3 python); do
        if "$python" -c 'import gnuradio' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

list_requirements() {
    fail "$1. Install GNU Radio 3.10 with its headers, the pybind11 that it was built with," \
        "CMake, a C++17 compiler, the headers of Boost, Eigen and FFTW, and Python's venv, NumPy, SciPy, PyYAML," \
        "Matplotlib and tqdm. Debian calls them: ${packages[*]%\?}"
}

make_environment() {
    local python advice
    # .venv holds absolute paths, so a checkout that has moved needs a new one, and a new build.
    [ "$(cat .venv/checkout 2>/dev/null)" != "$PWD" ] || return 0
    python=$(find_python) || list_requirements "no Python here has GNU Radio"
    advice=$("$python" cmake/probe.py import_advice)
    [ -z "$advice" ] || fail "$advice"
    "$python" -c 'import ensurepip, scipy, tqdm, yaml' 2>/dev/null ||
        list_requirements "$python lacks a package"
    command -v cmake >/dev/null || list_requirements "there is no CMake"
    command -v "${CXX:-c++}" >/dev/null || list_requirements "there is no C++ compiler"
    rm -rf .venv
    grep -qsFx "CMAKE_HOME_DIRECTORY:INTERNAL=$PWD" build/CMakeCache.txt || rm -rf build
    "$python" -m venv --system-site-packages .venv
    printf '%s\n' "$PWD/build/python" "$PWD/build/bindings" \
        >"$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/ofdmsense.pth"
    echo "$PWD" >.venv/checkout
}

# No package may replace the NumPy that GNU Radio loads with.
pip_install() {
    .venv/bin/python -m pip install -q "$@" \
        "numpy==$(.venv/bin/python -c 'import numpy; print(numpy.__version__)')"
}

# No system offers sigmf, and Ubuntu 22.04 has no zstandard. Only some files need them, so this
# is tried once, and a machine that is offline goes on.
install_readers() {
    [ ! -e .venv/readers ] || return 0
    echo "Installing into .venv: sigmf and zstandard"
    pip_install --retries 0 --timeout 10 'sigmf>=1.14,<2' 'zstandard>=0.18' >.venv/readers 2>&1 ||
        echo "Going on without them: .venv/readers says why. Only BLUE and .zst files need them."
}

install_python_tools() {
    cmp -s requirements-dev.txt .venv/requirements-dev.txt && return
    echo "Installing into .venv: requirements-dev.txt"
    pip_install -r requirements-dev.txt || fail "pip could not install them: see its message above"
    cp requirements-dev.txt .venv/
}

build() {
    local generator=()
    if [ ! -e build/build.ninja ] && [ ! -e build/Makefile ]; then
        echo "Building, which takes about three minutes on two cores. build/build.log shows the progress."
        command -v ninja >/dev/null && generator=(-G Ninja)
        cmake -S . -B build "${generator[@]}" --log-level=WARNING -Wno-dev
    fi
    # Users' newer compilers may warn of more, so only tests treat warnings as errors.
    if $testing && ! grep -q 'OFDMSENSE_WERROR:BOOL=ON' build/CMakeCache.txt; then
        cmake -B build -DOFDMSENSE_WERROR=ON --log-level=WARNING -Wno-dev
    fi
    cmake --build build --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" >build/build.log 2>&1 || {
        tail -n 40 build/build.log >&2
        fail "the build failed: build/build.log has the whole output"
    }
    # Where Python may not write bytecode, as in many containers, each start would compile it.
    .venv/bin/python -m compileall -q python/ofdmsense apps >>build/build.log || true
}

groups=" base $* "
[ "${1:-}" != --only ] || groups=" $* "
testing=false
[[ $groups != *" test "* ]] || testing=true
read -ra packages <<<"$(awk -v groups="$groups" \
    'index(groups, " " $1 " ") { for (i = 2; i <= NF; i++) printf "%s ", $i }' tools/packages.txt)"

[ -w . ] || fail "you cannot write in $PWD: work in a copy of your own"
if [ -z "${OFDMSENSE_NO_APT:-}" ] && type apt-get dpkg-query >/dev/null 2>&1; then
    install_packages "${packages[@]}"
fi
[ "${1:-}" != --only ] || exit 0
make_environment
if $testing; then install_python_tools; else install_readers; fi
build
