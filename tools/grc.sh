#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Opens GNU Radio Companion with this checkout's blocks. Usage: tools/grc.sh [FLOWGRAPH.grc...]
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)

fail() {
    echo "error: $*" >&2
    exit 1
}

if [ "$(uname)" = Linux ] && [ -z "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
    fail "there is no display: run this on a desktop or with ssh -X, or use apps/sense.py"
fi
for argument in "$@"; do
    [[ $argument == -* || $argument != *.grc || -f $argument ]] ||
        fail "there is no file $argument: the examples are in $checkout/examples"
done
"$checkout/tools/setup.sh" gui
companion=$(command -v gnuradio-companion) || fail "install GNU Radio Companion"

# Companion runs flowgraphs with the Python that runs it, and only this one has the module.
export GRC_BLOCKS_PATH=$checkout/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
exec "$checkout/.venv/bin/python" "$companion" "$@"
