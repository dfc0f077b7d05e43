# SPDX-License-Identifier: GPL-3.0-or-later
# What debian.sh and arm64.sh share: a Debian system in $root, with a copy of the work tree in it.
# shellcheck shell=bash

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

# Sets `root`, and makes a system there unless an earlier run made it with the same arguments.
find_or_make_root() { # FOLDER SUITE MMDEBSTRAP_OPTION...
    local mirror
    [ -n "$1" ] || fail "give a folder for the system as ROOT"
    root=$(realpath -m "$1")
    shift
    [[ $root/ != "$checkout"/* ]] || fail "$root is in the work tree: give a ROOT outside it"
    if [ -e "$root/.ofdmsense" ]; then
        [ "$(cat "$root/.ofdmsense")" = "$*" ] ||
            fail "$root holds another system, or other packages: remove it, or give a new ROOT"
        return
    fi
    [ -z "$(ls -A "$root" 2>/dev/null)" ] ||
        fail "$root holds other files, or was left half made: give a new ROOT, or remove it"
    mirror=${MIRROR:-$(find_mirror)} ||
        fail "apt knows no Debian mirror: run \`apt-get update\`, or give one as MIRROR=URL"
    mkdir -p "$root" || fail "use sudo, or give a ROOT that you can write in"
    # It need not survive a power cut.
    mmdebstrap --dpkgopt=force-unsafe-io --aptopt=<(apt-config dump Acquire::http Acquire::https) \
        "${@:2}" "$1" "$root" "$mirror" ||
        fail "mmdebstrap failed: see its message above, and remove $root before you try again"
    echo "$*" >"$root/.ofdmsense"
}

# Only files that differ get a new time, so a second run builds no more than it must.
copy_work_tree() {
    rsync --recursive --links --perms --checksum --delete --exclude=/.git \
        --exclude-from="$checkout/.gitignore" "$checkout/" "$root/gr-ofdmsense"
}
