#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scan on a stand-in radio for a long time, and checks that memory stays flat."""

from __future__ import annotations

import argparse
import contextlib
import fcntl
import json
import re
import signal
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from gnuradio.ofdmsense.base.errors import SenseError
from gnuradio.ofdmsense.cli.exits import FAILED, run_command
from gnuradio.ofdmsense.cli.options import Parser, number, whole_number

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from radios.standins import app
from radios.standins.devices import Standins
from radios.standins.transmitters import LTE_HZ

RATE = 7.68e6
# Longer than one of the stand-in's packets, which may be under way at a retune.
SETTLE_SECONDS = 0.02
# Each begins with at least three empty hops, in which no samples are held for the identifiers.
CHANNELS, RANGE = "716M:836M:30M", "786M:814M"
CELL = 360
# A hop this near the LTE cell, which is 9 MHz wide, has it in its passband; one this far cannot
# hear it. Those between hear its edge.
NEAR_HZ, FAR_HZ = 4.5e6, 4.5e6 + RATE / 2
STEPS = 10
# Buffers are touched, and bounded histories fill, during the first steps.
WARM_UP_STEPS = 2
OVERFLOWS = 100
# Noise never gives this, so it is LTE that has leaked across a retune.
LEAK_P_VALUE = 1e-12
# The app soon fills a pipe this small. It is at rest once Python has not run for so many seconds.
PIPE_BYTES, REST_SECONDS, LONGEST_WAIT_SECONDS = 4096, 0.05, 600


@dataclass
class Progress:
    samples: int = 0
    retunes: int = 0
    missed: int = 0
    false: int = 0
    leaks: int = 0
    decisions: int = 0
    frequency: float | None = None
    begins_a_pass: bool = False

    def add(self, decision: dict) -> None:
        frequency, occupied = decision["frequency"], decision["occupied"]
        self.decisions += 1
        self.samples += decision["sample_count"]
        self.retunes += self.frequency not in (None, frequency)
        self.missed += abs(frequency - LTE_HZ) < NEAR_HZ and not occupied
        if abs(frequency - LTE_HZ) > FAR_HZ and occupied:
            self.false += 1
            self.leaks += decision["p_value"] < LEAK_P_VALUE
        self.begins_a_pass = frequency < (self.frequency or 0)
        self.frequency = frequency


def main() -> int:
    parser = Parser(description=__doc__)
    add = parser.add_argument
    add("--samples", type=whole_number, default=10**10, help="to sense, at least (10G)")
    add("--retunes", type=whole_number, default=1000, help="at least (%(default)s)")
    add("--slack", type=number, default=2, metavar="MB", help="growth allowed (%(default)s)")
    add("--path", choices=["soapy", "uhd"], default="soapy", help="the driver (%(default)s)")
    add("--survey", action="store_true", help="scan a range with no step, and plot it")
    add("--store", action="store_true", help="keep a history too, with a command for its events")
    add("--no-identify", action="store_true", help="leave the identifiers out")
    args = parser.parse_args()
    if min(args.samples, args.retunes) < STEPS:
        raise SenseError(f"the run has {STEPS} steps: give at least as many samples and retunes")
    with tempfile.TemporaryDirectory() as directory:
        memory = soak(args, Path(directory))
    growth = max(memory[WARM_UP_STEPS:]) - memory[WARM_UP_STEPS - 1]
    flat = growth <= args.slack
    print(f"Memory {'is flat' if flat else 'GROWS'}: {growth:+.2f} MB after the warm-up.")
    return 0 if flat else FAILED


def soak(args: argparse.Namespace, directory: Path) -> list[float]:
    """The app's private memory in MB, at rest after each step."""
    seconds = args.samples / RATE
    options = ["--standard", "lte", "--rate", RATE, "--json"]
    survey = [RANGE, "--plot", directory / "soak.png"]
    options += ["--scan", *(survey if args.survey else [CHANNELS])]
    options += ["--dwell", seconds / args.retunes, "--settle", SETTLE_SECONDS]
    options += ["--log", directory / "soak.csv"]
    options += ["--no-identify"] * args.no_identify
    if args.store:
        options += ["--store", directory / "soak.db", "--on-event", "true"]
    overflows = [seconds * (n + 1) / OVERFLOWS for n in range(OVERFLOWS)]
    faults = {"unpaced": True, "overflows_at": overflows, "gap_seconds": 0.001}
    on_air = {LTE_HZ: f"cells-{CELL}"}
    memory: list[float] = []
    progress, began = Progress(), time.monotonic()
    print(f"{'seconds':>7}  {'samples sensed':>15}  retunes   private, MB", flush=True)
    with (
        Standins(directory).plug(args.path, on_air=on_air, **faults) as plugged,
        app.started(plugged, *options) as process,
    ):
        fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        for line in process.stdout:
            progress.add(json.loads(line))
            done = min(progress.samples / args.samples, progress.retunes / args.retunes)
            if done * STEPS < len(memory) + 1 or not progress.begins_a_pass:
                continue
            wait_for_rest(process.pid)
            memory.append(private_megabytes(process.pid))
            print(
                f"{time.monotonic() - began:7.0f}  {progress.samples:15,}  {progress.retunes:7,}  "
                f"{memory[-1]:12.2f}",
                flush=True,
            )
            if len(memory) == STEPS:
                process.send_signal(signal.SIGINT)
                break
        result = app.ended(process)
    print(result.stderr)
    if result.returncode or len(memory) < STEPS:
        raise SenseError("the app ended early: its own message is above")
    print(f"{progress.decisions:,} decisions: {progress.missed} missed, {progress.false} false.")
    if progress.leaks:
        raise SenseError(f"{progress.leaks} windows held another channel's signal: report this")
    if args.survey and "OFDM found: lte, in 1 signal." not in result.stderr:
        raise SenseError("the survey did not list the one cell as one signal: report this")
    if not (args.no_identify or re.search(rf"lte +{CELL} ", result.stderr)):
        raise SenseError("the cell was not identified: report this")
    return memory


def wait_for_rest(pid: int) -> None:
    """Until the app's output, which is not being read, blocks it, and its identifiers are idle.

    The samples that wait for those follow the computer's load, up to a fixed limit.
    """
    deadline, before = time.monotonic() + LONGEST_WAIT_SECONDS, None
    while (now := _python_threads(pid)) != before or any(state != "S" for state, _ in now):
        if time.monotonic() > deadline:
            raise SenseError("the app did not come to rest: report this")
        before = now
        time.sleep(REST_SECONDS)


def _python_threads(pid: int) -> list[tuple[str, str]]:
    """The state of each, and how often it has gone to sleep. GNU Radio renames its own threads."""
    own, found = Path(f"/proc/{pid}/comm").read_text(), []
    for task in sorted(Path(f"/proc/{pid}/task").iterdir()):
        with contextlib.suppress(OSError):  # It has just ended.
            if (task / "comm").read_text() == own:
                status = (task / "status").read_text()
                found += re.findall(
                    r"(?s)State:\s*(\w).*\svoluntary_ctxt_switches:\s*(\d+)", status
                )
    return found


def private_megabytes(pid: int) -> float:
    """Without GNU Radio's rings, whose size is fixed. They are mapped twice, so the resident
    total would grow whenever a read runs further into the second mapping."""
    [kilobytes] = re.findall(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) * 1024 / 1e6


if __name__ == "__main__":
    sys.exit(run_command(main))
