#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Runs make on a copy of the work tree in a bare Debian 13, which it makes in ROOT or finds there.
# Usage: tests/install/debian13.sh ROOT [TARGET...]
set -euo pipefail
here=$(cd -P "$(dirname "$0")" && pwd)
checkout=${here%/*/*}

fail() {
    echo "error: $*" >&2
    exit 1
}

find_mirror() {
    # shellcheck disable=SC2016 # apt fills this in
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p | grep .
}

make_root() {
    local mirror proxy=${http_proxy:-}
    mirror=${MIRROR:-$(find_mirror)} ||
        fail "apt knows no Debian mirror: run \`apt-get update\`, or give one as MIRROR=URL"
    eval "$(apt-config shell proxy Acquire::http::Proxy)"
    mkdir -p "$root"
    touch "$root/.unfinished"
    http_proxy=$proxy debootstrap --variant=minbase --include=make trixie "$root" "$mirror" ||
        fail "debootstrap failed: see its message above, and remove $root before you try again"
    apt-config dump Acquire::http Acquire::https >"$root/etc/apt/apt.conf.d/host"
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/quick" # it need not survive a power cut
    mv "$root/.unfinished" "$root/.ofdmsense"
}

# No folder of the host is mounted, so removing the root can harm nothing else.
mount_system() {
    mount -t proc none "$root/proc"
    mount -t sysfs -o ro none "$root/sys"
    mount -t devpts -o newinstance,ptmxmode=666 none "$root/dev/pts"
    mount -t tmpfs none "$root/dev/shm"
}

run_make() { # TARGET
    # With warnings as errors from the start, `demo` and `test` share one build.
    local name settings=(HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin OFDMSENSE_WERROR=ON)
    for name in http_proxy https_proxy no_proxy PIP_INDEX_URL; do
        [ -z "${!name:-}" ] || settings+=("$name=${!name}")
    done
    chroot "$root" env -i "${settings[@]}" PIP_CERT=/etc/host.crt make -C /gr-ofdmsense "$1"
}

if [ "${1:-}" != --inside ]; then
    [ -n "${1:-}" ] || fail "give a folder for the system: $0 ROOT [TARGET...]"
    # Mounts and processes end with these namespaces, however the run ends.
    private=(unshare --mount --pid --fork --kill-child --mount-proc)
    "${private[@]}" true 2>/dev/null || fail "this needs root, with the right to mount: use sudo"
    exec "${private[@]}" "$here/debian13.sh" --inside "$@"
fi
root=$(realpath -m "$2")
shift 2
[ $# -gt 0 ] || set -- demo test

[[ $root/ != "$checkout"/* ]] || fail "$root is in the work tree: give a ROOT outside it"
if [ ! -e "$root/.ofdmsense" ]; then
    [ ! -e "$root/.unfinished" ] || fail "$root was left half made: remove it"
    [ -z "$(ls -A "$root" 2>/dev/null)" ] || fail "$root holds other files: give a new ROOT"
    make_root
fi
cp -L /etc/hosts /etc/resolv.conf "$root/etc"
cp -L "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host.crt"
# Only files that differ get a new time, so a second run builds no more than it must.
rsync --recursive --links --perms --checksum --delete --exclude=/.git \
    --exclude-from="$checkout/.gitignore" "$checkout/" "$root/gr-ofdmsense"
mount_system
for target in "$@"; do
    run_make "$target" || fail "\`make $target\` failed in Debian 13"
done
echo "Debian 13: passed $*"
