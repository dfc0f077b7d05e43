#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Runs make on a copy of the work tree in a bare Debian, which it makes in ROOT or finds there.
# With CCACHE=FOLDER, it compiles through the ccache in that folder of the host.
# Usage: tests/install/debian.sh 12|13 ROOT [TARGET...]
set -euo pipefail
# shellcheck source=tests/install/root.sh
. "$(dirname "$0")/root.sh"

# Mounts and processes end with these namespaces, however the run ends.
if [ "${1:-}" != --inside ]; then
    private=(unshare --mount --pid --fork --kill-child --mount-proc)
    "${private[@]}" true 2>/dev/null || fail "this needs root, with the right to mount: use sudo"
    exec "${private[@]}" "$here/debian.sh" --inside "$@"
fi
release=${2:-}
case $release in
12) suite=bookworm ;;
13) suite=trixie ;;
*) fail "give a release of Debian: $0 12|13 ROOT [TARGET...]" ;;
esac
find_or_make_root "${3:-}" "$suite" --variant=minbase --include=make
shift 3
[ $# -gt 0 ] || set -- demo test

# With warnings as errors from the start, `demo` and `test` share one build.
settings=(HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin OFDMSENSE_WERROR=ON PIP_CERT=/etc/host.crt)
# These describe the host's network and processor, which the system shares.
for name in http_proxy https_proxy no_proxy PIP_INDEX_URL CMAKE_BUILD_PARALLEL_LEVEL "${!OPENBLAS_@}"; do
    [ -z "${!name:-}" ] || settings+=("$name=${!name}")
done

inside() {
    # A shell's background jobs ignore these signals, and tests send them.
    chroot "$root" env -i --default-signal=INT,QUIT "${settings[@]}" "$@"
}

# A hit needs the same compiler, options and headers, so it cannot hide a missing package.
use_ccache() {
    [ -x "$root/usr/bin/ccache" ] || inside /gr-ofdmsense/tools/setup.sh --only ccache
    mkdir -p "$CCACHE" "$root/ccache"
    mount --bind "$CCACHE" "$root/ccache"
    settings+=(CCACHE_DIR=/ccache CCACHE_BASEDIR=/gr-ofdmsense CCACHE_NOHASHDIR=1
        CMAKE_CXX_COMPILER_LAUNCHER=ccache)
}

cp -L /etc/hosts /etc/resolv.conf "$root/etc"
cp -L "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host.crt"
copy_work_tree
mount -t proc none "$root/proc"
mount -t sysfs -o ro none "$root/sys"
mount -t devpts -o newinstance,ptmxmode=666 none "$root/dev/pts"
mount -t tmpfs none "$root/dev/shm"
[ -z "${CCACHE:-}" ] || use_ccache
for target in "$@"; do
    inside make -C /gr-ofdmsense "$target" || fail "\`make $target\` failed in Debian $release"
done
echo "Debian $release: passed $*"
