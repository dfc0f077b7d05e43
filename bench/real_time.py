# SPDX-License-Identifier: GPL-3.0-or-later
"""The app with no options on one core, beside programs of stock blocks."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from app import BENCH, SIGNAL, best_buffer, command, stock_autocorrelator
from bands import bands
from contest import Command, Effort, Trial, cpu_rates, peak_mb, race, speed_ups
from inputs import ITEM_BYTES, repeated
from tables import Verdict, at_least, millions, print_table, spread, under

APP, BASELINE, FLOOR = "app", "autocorrelator", "energy map"
# The bands that must keep up with 20 MS/s, which is this share of the autocorrelator's speed.
HELD_TO_TARGET, LEAST_SHARE = ("noise", "television", "cellular"), 0.16


def default_run(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    longest = effort.file_samples // (1 if effort.quick else 2)
    with _one_core():
        buffer_items = best_buffer(effort)
        for title, rate, samples in bands():
            loop = effort.folder / f"{title}.cf32"
            samples.tofile(loop)
            paths = [repeated(loop, length) for length in (longest // 10, longest)]
            entries = [_contestants(path, rate, buffer_items) for path in paths]
            results = race(
                {f"{k} {i}": e[k] for k in entries[0] for i, e in enumerate(entries)}, effort
            )
            for path in paths:
                path.unlink()
            app, baseline, floor = (
                _once_started(results[f"{name} 0"], results[f"{name} 1"])
                for name in (APP, BASELINE, FLOOR)
            )
            short, long = results[f"{APP} 0"], results[f"{APP} 1"]
            rates, shares = cpu_rates(app), speed_ups(app, baseline)
            rows.append(
                [
                    f"{title}, {rate / 1e6:g} MS/s",
                    spread(millions(rates)),
                    spread([100 * rate / each for each in rates], "%"),
                    spread(shares, "x"),
                    spread(speed_ups(app, floor), "x"),
                    spread(speed_ups(long, results[f"{BASELINE} 1"]), "x"),
                    f"{peak_mb(long):.0f}",
                ]
            )
            if title in HELD_TO_TARGET:
                verdicts += [
                    at_least(f"No options, one core, {title}", millions(rates), 20, " MS/s"),
                    at_least(
                        f"That, against the autocorrelator, {title}", shares, LEAST_SHARE, "x"
                    ),
                ]
            growth = [peak_mb(long) / peak_mb(short)]
            verdicts += [
                under(f"Memory with no options, {title}", [peak_mb(long)], 400, " MB"),
                under(f"That, at ten times the input, {title}", growth, 1.1, "x"),
            ]
    print_table(
        "The app with no options, on one core",
        f"{longest * ITEM_BYTES / 1e9:g} GB of cf32 in the page cache. A run on a tenth of it is "
        f"subtracted, to leave out the start-up. The autocorrelator is for {SIGNAL} alone.",
        [
            "Band",
            "MS per CPU second",
            "Of the core, at its rate",
            "Against the autocorrelator",
            "Against the energy map",
            "Against the autocorrelator, with start-up",
            "Peak MB",
        ],
        rows,
    )
    return verdicts


def _contestants(path: Path, rate: float, buffer_items: str) -> dict[str, Command]:
    app = command(path, "--rate", rate)
    floor = [sys.executable, str(BENCH / "energy_map.py"), str(path), buffer_items]
    return {APP: app, BASELINE: stock_autocorrelator(path, buffer_items), FLOOR: (floor, app[1])}


def _once_started(short: Sequence[Trial], long: Sequence[Trial]) -> list[Trial]:
    return [
        Trial(b.samples - a.samples, b.cpu - a.cpu, b.wall - a.wall)
        for a, b in zip(short, long, strict=True)
    ]


@contextlib.contextmanager
def _one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
