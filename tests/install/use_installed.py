# SPDX-License-Identifier: GPL-3.0-or-later
"""Does what a user does with an installed copy. check.sh runs it in an empty folder.

Usage: use_installed.py PREFIX GRCC CHECKOUT
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from gnuradio import ofdmsense
from gnuradio.ofdmsense.simulation import signals

LTE_RATE = 1.92e6


def run(*arguments):
    return subprocess.run(arguments, check=True, stdout=subprocess.PIPE, timeout=300).stdout


def names(folder, pattern):
    return {path.relative_to(folder) for path in folder.rglob(pattern) if path.is_file()}


def check_import(prefix, checkout):
    loaded = {
        line.split(maxsplit=5)[-1] for line in Path("/proc/self/maps").read_text().splitlines()
    }
    binaries = [Path(path) for path in loaded if "ofdmsense" in Path(path).name]
    package = Path(ofdmsense.__file__).parent
    assert len(binaries) == 2, binaries
    assert all(path.is_relative_to(prefix) for path in (package, *binaries)), (package, binaries)
    sources = {name for name in names(checkout / "python/ofdmsense", "*") if name.suffix != ".pyc"}
    assert sources <= names(package, "*"), sources - names(package, "*")


def check_commands(prefix, checkout):
    recording = [checkout.parent / "shared/recordings/lte_fdd_739M_rtlsdr.sigmf-meta"]
    if not recording[0].exists():
        rng = np.random.default_rng(0)
        clean = signals.ofdm(rng, ofdmsense.all_standards()["lte"].numerology(LTE_RATE), 400)
        (3 * clean + signals.noise(rng, len(clean))).tofile("lte.cf32")
        recording = ["lte.cf32", "--rate", str(LTE_RATE)]
    lines = run(prefix / "bin/ofdmsense", *recording, "--json").splitlines()
    hits = [decision for decision in map(json.loads, lines) if decision["standard"] == "lte"]
    assert len(hits) > len(lines) / 2, f"{len(hits)} of {len(lines)} windows found LTE"
    run(prefix / "bin/ofdmsense", *recording, "--store", "band.db")
    assert b'"lte"' in run(prefix / "bin/ofdmsense-monitor", "report", "band.db", "--html")
    assert names(checkout / "systemd", "*") <= names(prefix / "lib/systemd/system", "*")
    assert b"B20" in run(prefix / "bin/ofdmsense", "--list-channels")
    assert f" {ofdmsense.__version__},".encode() in run(prefix / "bin/ofdmsense", "--version")
    assert b"usage: ofdmsense-simulate" in run(prefix / "bin/ofdmsense-simulate", "--help")


def check_companion(prefix, grcc, checkout):
    shared = prefix / "share/gnuradio"
    assert names(checkout / "grc", "*.yml") <= names(shared / "grc/blocks", "*.yml")
    examples = sorted((shared / "examples/ofdmsense").glob("*.grc"))
    assert len(examples) == len(names(checkout / "examples", "*.grc")) > 0
    assert names(checkout / "examples", "*/*.py") <= names(shared / "examples/ofdmsense", "*.py")
    # It fails on a flowgraph with a block that it does not know.
    run(grcc, "--output", ".", *examples)
    assert sum("make_config(" in path.read_text() for path in Path().glob("*.py")) == len(examples)


if __name__ == "__main__":
    prefix, grcc, checkout = map(Path, sys.argv[1:])
    check_import(prefix, checkout)
    check_commands(prefix, checkout)
    check_companion(prefix, grcc, checkout)
