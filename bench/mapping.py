# SPDX-License-Identifier: GPL-3.0-or-later
"""What levelling and the map cost."""

from __future__ import annotations

from functools import partial

import graphs
import numpy as np
from app import command
from contest import Effort, race, speed_ups
from flowgraphs import SIGNALS
from gnuradio.ofdmsense import all_standards
from inputs import loop_file, repeated
from tables import (
    SPEED_COLUMNS,
    Verdict,
    at_least,
    print_table,
    speed_cells,
)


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
