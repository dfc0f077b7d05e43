# SPDX-License-Identifier: GPL-3.0-or-later
"""What levelling and the map cost."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import graphs
import numpy as np
from app import command
from contest import Effort, peak_mb, race, speed_ups, wall_rates
from flowgraphs import SIGNALS
from gnuradio.ofdmsense import all_standards
from inputs import ITEM_BYTES, loop_file, repeated
from tables import (
    SPEED_COLUMNS,
    Verdict,
    at_least,
    millions,
    print_table,
    speed_cells,
    spread,
    under,
)

RATE = 20e6


def named_standard(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    for title, name in SIGNALS.items():
        preset = all_standards()[name]
        path = loop_file(effort.folder, preset.numerology(preset.rate))
        settings = {"standard": name, "rate": preset.rate}
        entries = {
            label: partial(graphs.deciding_sensor, path, settings | {"level": level})
            for label, level in (("levelled", True), ("not levelled", False))
        }
        results = race(dict(entries), effort)
        shares = speed_ups(*results.values())
        rows += [[title, label, *speed_cells(trials)] for label, trials in results.items()]
        verdicts.append(at_least(f"Speed that levelling leaves, {title}", shares, 0.5, "x"))
    print_table(
        "A named standard on a clean band",
        "The sensor with no outputs and the usual ratio, on one steady signal.",
        ["Signal", "Sensor", *SPEED_COLUMNS],
        rows,
    )
    return verdicts


def default_run(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    lengths = (effort.file_samples // 25, effort.file_samples // 25 * 10)
    for title, loop in _loops(effort.folder).items():
        paths = [repeated(loop, length) for length in lengths]
        results = race({p.name: command(p, "--rate", RATE) for p in paths}, effort)
        for path in paths:
            path.unlink()
        short, long = results.values()
        # The difference leaves out the start-up.
        extra = lengths[1] - lengths[0]
        rates = millions(extra / (b.wall - a.wall) for a, b in zip(short, long, strict=True))
        rows.append([title, *speed_cells(long), spread(rates), spread(millions(wall_rates(long)))])
        growth = [10 * cost for cost in speed_ups(short, long)]
        verdicts += [
            at_least(f"The default run on two cores, {title}", rates, RATE / 1e6, " MS/s"),
            under(f"Its memory, {title}", [peak_mb(long)], 400, " MB"),
            under(f"Its CPU time at ten times the input, {title}", growth, 11, "x"),
            under(
                f"Its memory at ten times the input, {title}",
                [peak_mb(long) / peak_mb(short)],
                1.1,
                "x",
            ),
        ]
    print_table(
        "The app with no options",
        f"{lengths[1] * ITEM_BYTES / 1e9:g} GB of cf32 at {RATE / 1e6:g} MS/s in the page cache.",
        ["Band", *SPEED_COLUMNS, "MS/s once started", "MS/s in all"],
        rows,
    )
    return verdicts


def from_cosets(effort: Effort) -> list[Verdict]:
    from gnuradio.ofdmsense.simulation import cosets

    path = effort.folder / "cells.cf32"
    cosets.cells(np.random.default_rng(0), (20, 10), 0.32).samples.tofile(path)
    file = repeated(path, effort.file_samples // 2)
    rows, verdicts = [], []
    for standard in ("lte", "auto"):
        options = ("--rate", cosets.RATE, "--standard", standard)
        samplings = {"4 of 16": ("--cosets", cosets.QUARTER), "all": ()}
        results = race({k: command(file, *options, *more) for k, more in samplings.items()}, effort)
        rows += [[standard, label, *speed_cells(trials)] for label, trials in results.items()]
        gains = speed_ups(*results.values())
        verdicts.append(at_least(f"Speed from cosets, {standard}", gains, 1, "x"))
    file.unlink()
    print_table(
        "The map from cosets",
        "The app, start-up included, on two LTE cells and two carriers at 30.72 MS/s.",
        ["Standard", "Samples read", *SPEED_COLUMNS],
        rows,
    )
    return verdicts


def _loops(folder: Path) -> dict[str, Path]:
    from gnuradio.ofdmsense.simulation import crowded  # SciPy would count in the workers' memory.

    rng = np.random.default_rng(0)
    bursts = crowded.Band(rng, RATE, 0.4)
    for slot in np.arange(0, 0.399, 1e-3):
        start, symbols = slot + rng.uniform(0, 3e-4), int(rng.integers(25, 100))
        bursts.add_ofdm("wifi", 52, 0, rng.uniform(8, 25), start, symbols)
    bands = {
        "noise": crowded.Band(rng, RATE, 0.7),
        "crowded": crowded.mixed(rng, 0.7),
        "1,000 packets a second": bursts,
    }
    paths = {title: folder / f"band-{index}.cf32" for index, title in enumerate(bands)}
    for title, band in bands.items():
        band.samples.tofile(paths[title])
    return paths
