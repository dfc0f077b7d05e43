# SPDX-License-Identifier: GPL-3.0-or-later
"""One pass over 30 MHz with no options, on the stand-in RTL-SDR."""

from __future__ import annotations

import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from app import BENCH
from contest import BenchError, Effort
from tables import Verdict, print_table, spread, under

OPTIONS = ("--device", "rtlsdr", "--scan", "791M:821M", "--passes", "1")
#: Each band's 10 MHz LTE carriers by frequency, with their cells and their SNR in dB.
BANDS = {
    "busy": {796e6: ("cells-360", 10), 806e6: ("cells-300-115", 20), 816e6: ("cells-57-433", 3)},
    "half empty": {796e6: ("cells-360", 10), 818e6: ("cells-57-433", 3)},
    "empty": {},
}
# Of the other checkout's time. Elsewhere it is bound by the dwell that `free` rests on.
HELD_TO_TARGET, MOST_SHARE = "busy", 0.5


class Pass(NamedTuple):
    wall: float
    #: Seconds that the radio ran for, and that the sensor was given.
    radio: float
    heard: float
    #: With the stand-in's own.
    cpu: float
    carriers: int
    cells: int
    #: The SNRs that the free hops rule out.
    ruled_out: str
    lost: bool


def one_pass(effort: Effort) -> list[Verdict]:
    sys.path.append(str(BENCH.parent / "tests"))
    from radios.standins.devices import Standins  # SciPy would count in the workers' memory.

    (folder := effort.folder / "standins").mkdir()
    standins, rows, verdicts = Standins(folder), [], []
    checkouts = {"this": BENCH.parent} | ({"the other": effort.against} if effort.against else {})
    for band, on_air in BANDS.items():
        environment = standins.environment(on_air, front_end=True)
        rounds = [
            {name: _survey(checkout, environment) for name, checkout in checkouts.items()}
            for _ in range(effort.repeats)
        ]
        for name in checkouts:
            *times, carriers, cells, ruled_out, lost = zip(*(r[name] for r in rounds), strict=True)
            found = (" or ".join(map(str, sorted(set(x)))) for x in (carriers, cells, ruled_out))
            rows.append([band, name, *map(spread, times), *found, str(sum(lost))])
        if effort.against and band == HELD_TO_TARGET:
            shares = [each["this"].wall / each["the other"].wall for each in rounds]
            verdicts.append(under("A survey's time, against the other's", shares, MOST_SHARE, "x"))
    print_table(
        "A survey of 30 MHz on a dongle",
        f"`{' '.join(OPTIONS)}` on the stand-in, in seconds from start to exit. The busy band has "
        "five LTE cells on three carriers, and the half-empty one three on two. A run that lost "
        "samples was on too busy a computer."
        + f" The other checkout is {effort.against}."
        * bool(effort.against),
        [
            *("Band", "Checkout", "Wall", "Radio", "Sensed or waited for", "CPU"),
            *("Carriers", "Cells", "Free down to, dB", "Runs that lost samples"),
        ],
        rows,
    )
    return verdicts


def _survey(checkout: Path, environment: dict[str, str]) -> Pass:
    command = [f"{checkout}/.venv/bin/python", f"{checkout}/apps/sense.py", *OPTIONS]
    began, cpu = time.perf_counter(), _cpu_seconds()
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    wall, cpu, text = time.perf_counter() - began, _cpu_seconds() - cpu, done.stdout
    if done.returncode:
        raise BenchError(f"the survey in {checkout} failed: {done.stderr.strip()}")
    [(received, dropped)] = re.findall(r"([\d.]+) s received: .* ([\d.]+) settling", text)
    [lost] = re.findall(r"lost \(([\d.]+) s\)", text)
    ruled_out = re.search(r"rule out an SNR of (.*) dB", text)
    return Pass(
        wall=wall,
        radio=float(received) + float(lost),
        heard=float(received) - float(dropped),
        cpu=cpu,
        carriers=len(re.findall(r"MHz  lte +\S+ dB", text)),
        cells=len(re.findall(r"lte +\d+ +FDD", text)),
        ruled_out=ruled_out[1] if ruled_out else "-",
        lost=bool(float(lost)) or "fell behind" in text,
    )


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
