# SPDX-License-Identifier: GPL-3.0-or-later
"""The app with no options, beside programs of stock blocks or beside another checkout's."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from app import BENCH, MOST_MB, SIGNAL, best_buffer, command, stock_autocorrelator
from contest import (
    BenchError,
    Command,
    Effort,
    Trial,
    cpu_rates,
    peak_mb,
    race,
    speed_ups,
    wall_rates,
)
from gnuradio.ofdmsense.base.words import count_of
from inputs import repeated
from tables import Verdict, at_least, millions, print_table, spread, under

if TYPE_CHECKING:
    from bands import Band

APP, TWO_CORES = "app", "two cores"
AUTOCORRELATOR, FLOOR, OTHER = "the autocorrelator", "the energy map", "the other checkout"
# The bands that must keep up with 20 MS/s, which is this share of the autocorrelator's speed.
HELD_TO_TARGET, LEAST_SHARE = ("noise", "dvbt", "dvbt-field", "cellular"), 0.16
# By so many samples, the map has made all its buffers.
SETTLED_SAMPLES = 8e6

#: Each contestant's trials on a tenth of the file, and on all of it.
Results = dict[str, tuple[list[Trial], list[Trial]]]


def default_run(effort: Effort) -> list[Verdict]:
    from bands import BANDS  # SciPy would count in the workers' memory.

    for name in set(effort.bands) - set(BANDS):
        raise BenchError(f"there is no band called {name!r}: give {', '.join(BANDS)}")
    buffer_items = "" if effort.against else best_buffer(effort)
    baselines = [OTHER] if effort.against else [AUTOCORRELATOR, FLOOR]
    rows, verdicts = [], []
    for name in effort.bands or BANDS:
        rate, results = _race_on(BANDS[name], effort, buffer_items)
        app, (_, whole) = _once_started(*results[APP]), results[APP]
        rows.append(
            [
                f"{BANDS[name].title}, {rate / 1e6:g} MS/s",
                spread(millions(cpu_rates(app))),
                spread([100 * rate / each for each in cpu_rates(app)], "%"),
                spread(millions(wall_rates(_once_started(*results[TWO_CORES])))),
                *(spread(_gains(results, baseline), "x") for baseline in baselines),
                spread(speed_ups(whole, results[baselines[0]][1]), "x"),
                f"{_peak_mb(results):.0f}",
                *([f"{peak_mb(results[OTHER][1]):.0f}"] if effort.against else []),
            ]
        )
        verdicts += _verdicts(name, BANDS[name], results)
    print_table(
        "The app with no options",
        f"{count_of(effort.repeats, 'trial')} on cached cf32, on one core unless it says two. "
        "A run on a tenth of the file is subtracted, to leave out the start-up. "
        + (
            f"The other checkout is {effort.against}."
            if effort.against
            else f"The autocorrelator is for {SIGNAL} alone."
        ),
        [
            "Band",
            "MS per CPU second",
            "Of the core, at its rate",
            "MS per second on two cores",
            *(f"Against {baseline}" for baseline in baselines),
            f"Against {baselines[0]}, with start-up",
            "Peak MB",
            *([f"Peak MB of {OTHER}"] if effort.against else []),
        ],
        rows,
    )
    return verdicts


def _race_on(band: Band, effort: Effort, buffer_items: str) -> tuple[float, Results]:
    made, loop = band.make(np.random.default_rng(0)), effort.folder / "band.cf32"
    made.samples.tofile(loop)
    longest = round(effort.longer * band.seconds * made.rate)
    paths = [repeated(loop, length) for length in (longest // 10, longest)]
    short, long = (_contestants(path, made.rate, effort.against, buffer_items) for path in paths)
    entries: dict[str, Command] = {}
    for name in long:
        entries |= {f"{name}, short": short[name], name: long[name]}
    trials = race(entries, effort)
    for path in (loop, *paths):
        path.unlink()
    return made.rate, {name: (trials[f"{name}, short"], trials[name]) for name in long}


def _contestants(
    path: Path, rate: float, against: Path | None, buffer_items: str
) -> dict[str, Command]:
    app = command(path, "--rate", rate)
    if against:
        baselines = {OTHER: command(path, "--rate", rate, checkout=against)}
    else:
        floor = [sys.executable, str(BENCH / "energy_map.py"), str(path), buffer_items]
        baselines = {
            AUTOCORRELATOR: stock_autocorrelator(path, buffer_items),
            FLOOR: app._replace(arguments=floor),
        }
    alone = {name: each._replace(cores=1) for name, each in ({APP: app} | baselines).items()}
    return alone | {TWO_CORES: app}


def _verdicts(name: str, band: Band, results: Results) -> list[Verdict]:
    verdicts = [under(f"Memory with no options, {name}", [_peak_mb(results)], MOST_MB, " MB")]
    short, long = results[APP]
    if short[0].samples >= SETTLED_SAMPLES:
        growth = [peak_mb(long) / peak_mb(short)]
        verdicts.append(under(f"That, at ten times the input, {name}", growth, 1.1, "x"))
    if name in HELD_TO_TARGET:
        rates = millions(cpu_rates(_once_started(*results[APP])))
        verdicts.append(at_least(f"No options, one core, {name}", rates, 20, " MS/s"))
    if name in HELD_TO_TARGET and AUTOCORRELATOR in results:
        shares = _gains(results, AUTOCORRELATOR)
        verdicts.append(at_least(f"Against {AUTOCORRELATOR}, {name}", shares, LEAST_SHARE, "x"))
    if band.gain and OTHER in results:
        verdicts.append(
            at_least(f"Against {OTHER}, {name}", _gains(results, OTHER), band.gain, "x")
        )
    return verdicts


def _gains(results: Results, baseline: str) -> list[float]:
    return speed_ups(_once_started(*results[APP]), _once_started(*results[baseline]))


def _peak_mb(results: Results) -> float:
    return max(peak_mb(trials) for name in (APP, TWO_CORES) for trials in results[name])


def _once_started(short: Sequence[Trial], long: Sequence[Trial]) -> list[Trial]:
    return [
        Trial(b.samples - a.samples, b.cpu - a.cpu, b.wall - a.wall)
        for a, b in zip(short, long, strict=True)
    ]
