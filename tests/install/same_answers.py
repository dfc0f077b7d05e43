# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares another build's answers with this checkout's. arm64.sh runs it.

Usage: same_answers.py ITS_PYTHON ITS_CHECKOUT [CASE...]
"""

import math
import os
import re
import subprocess
import sys
import tempfile
from itertools import zip_longest
from pathlib import Path

import numpy as np
from gnuradio.ofdmsense.simulation import announcers, crowded, signals
from gnuradio.ofdmsense.simulation.scenes import PAPER, PAPER_FRAMES

CHECKOUT = Path(__file__).resolve().parents[2]
OFF_AIR = CHECKOUT.parent / "shared/recordings/lte_fdd_739M_rtlsdr.sigmf-meta"
SENSE = "apps/sense.py"
NUMBER = re.compile(r"([-+]?\d+\.\d+(?:e[-+]\d+)?|\d+e[-+]\d+)")
# GNU Radio's noise source draws I and Q in the order in which the compiler evaluates arguments, so
# on ARM they are swapped. The demonstration's first part then has other samples, and other figures.
KEYED_FIGURES = re.compile(r"(?<= OCCUPIED) .*")
PAPERS_CHAIN = """
import sys, pmt
from gnuradio import blocks, gr, ofdmsense
for name, more in ("glrt", {}), ("glrt", {"sync": "unknown"}), ("blind", {}):
    config = ofdmsense.Config(fft=32, cp=8, frames=100, detector=name, ratio=0.4, **more)
    top, store = gr.top_block(), blocks.message_debug()
    detector = getattr(ofdmsense, f"{name}_detector")(config)
    stages = ofdmsense.compressive_sampler(config), ofdmsense.covariance_accumulator(config)
    top.connect(blocks.file_source(gr.sizeof_gr_complex, sys.argv[1]), *stages, detector)
    top.msg_connect(detector, "decisions", store, "store")
    top.run()
    found = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    print(name, *more.values(), "".join(str(int(each["occupied"])) for each in found))
    print(*(f"{each['statistic']:.2f}" for each in found))
"""


def saved(path, samples, kind):
    """Integers, since a plain `char` has no sign on ARM."""
    limits, pairs = np.iinfo(kind), samples.astype(np.complex64).view(np.float32)
    scaled = pairs / abs(pairs).max() * (limits.max - limits.min) / 2
    np.round(scaled + (limits.max + limits.min) / 2).astype(kind).tofile(path)
    return path


# Each case gives Python's arguments, and what a right answer holds.
def demo(rng, folder):
    return [SENSE], r"20 of 20 decisions agree.*4 of 4 signals found and named, and 0 extra"


def cell(rng, folder):
    [port] = announcers.lte_ports(rng, 301, 0.06)
    samples = signals.amplitude(12) * port.samples + signals.noise(rng, len(port.samples))
    path = saved(folder / "cell.cs8", samples, np.int8)
    return [SENSE, path, "--rate", "1.92M"], r"\b301\b.*OFDM found: lte"


def packets(rng, folder):
    path = saved(folder / "packets.cs16", crowded.packets(rng, 0.005).samples, np.int16)
    return [SENSE, path, "--rate", "40M"], r"OFDM found: wifi"


def off_air(rng, folder):
    return ([SENSE, OFF_AIR], r"OFDM found: lte") if OFF_AIR.exists() else None


def paper(rng, folder):
    sent = signals.ofdm(rng, PAPER, 8 * PAPER_FRAMES)
    sent[: len(sent) // 2] = 0
    path = folder / "paper.cf32"
    (signals.amplitude(3) * sent + signals.noise(rng, len(sent))).astype(np.complex64).tofile(path)
    return ["-c", PAPERS_CHAIN, path], r"( 00001111\n.*){3}"


CASES = {case.__name__: case for case in (demo, cell, packets, off_air, paper)}


def close(ours, theirs):
    """Rounding may move a last digit by one, and a p-value by 1% of its logarithm."""
    if "e" in ours + theirs:
        logs = [math.log10(max(float(each), sys.float_info.min)) for each in (ours, theirs)]
        return math.isclose(*logs, rel_tol=0.01, abs_tol=0.31)
    return abs(float(ours) - float(theirs)) < 1.5 * 10.0 ** -len(ours.partition(".")[2])


def alike(ours, theirs):
    """Words and whole numbers must be equal."""
    left, right = (NUMBER.split(line) for line in (ours, theirs))
    words = [[text.split() for text in parts[::2]] for parts in (left, right)]
    return words[0] == words[1] and all(map(close, left[1::2], right[1::2]))


def differences(ours, theirs):
    pairs = zip_longest(ours.splitlines(), theirs.splitlines(), fillvalue="(nothing)")
    return [f"  here:  {a}\n  there: {b}" for a, b in pairs if not alike(a, b)]


def answer(python, checkout, arguments, home):
    """All that the run prints. An empty `home` keeps out users' presets and FFTW's wisdom."""
    environment = {name: value for name, value in os.environ.items() if "XDG_" not in name}
    environment["HOME"] = tempfile.mkdtemp(dir=home)
    environment["PYTHONPATH"] = f"{checkout}/build/python:{checkout}/build/bindings"
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(
        [python, *arguments], cwd=checkout, env=environment, timeout=3600, **output
    )
    return f"{done.stdout}exit code {done.returncode}\n"


def main(python, checkout, *names):
    if unknown := set(names) - set(CASES):
        sys.exit(f"error: there is no case called {min(unknown)}: give {', '.join(CASES)}")
    counts = dict.fromkeys(("passed", "failed", "skipped"), 0)
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            if not (case := CASES[name](np.random.default_rng(0), Path(folder))):
                print(f"{name}: skipped, since ../shared is absent")
                counts["skipped"] += 1
                continue
            arguments, expected = case
            ours = answer(sys.executable, CHECKOUT, arguments, folder)
            theirs = answer(python, checkout, arguments, folder)
        faults = differences(*(KEYED_FIGURES.sub("", each) for each in (ours, theirs)))
        if not re.search(f"{expected}.*exit code 0", theirs, re.S):
            faults.append(f"  it does not match {expected!r}, or did not exit with 0")
        print(theirs + f"{name}: {'FAILED' if faults else 'agrees'}", *faults, "", sep="\n")
        sys.stdout.flush()
        counts["failed" if faults else "passed"] += 1
    print(", ".join(f"{count} {word}" for word, count in counts.items()))
    return bool(counts["failed"])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
