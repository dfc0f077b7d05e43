# SPDX-License-Identifier: GPL-3.0-or-later
"""The map on OFDM whose lengths no preset has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..engine.arrays import find_signals
from ..model.decisions import as_dicts
from ..model.standards import Standard
from .crowded import Band, config_for, match
from .runs import Claim, Row, Run, Table

RATE = 10e6
USEFUL_LENGTHS = (32, 96, 300, 1000, 5000, 32768)
SPACING_ERROR, PREFIX_ERROR = 0.01, 0.25


def unlisted_lengths(run: Run, lengths: Sequence[int] = USEFUL_LENGTHS) -> Iterator[Table]:
    rows: list[Row] = []
    for useful in lengths:
        jobs = [(run.rng("unlisted", useful, i), useful) for i in range(run.trials(20))]
        found, extra = np.sum(run.map(measure_link, jobs, f"unlisted: {useful}"), axis=0).tolist()
        rows.append({"useful": useful, "trials": len(jobs), "found": found, "extra": extra})
    share = sum(row["found"] for row in rows) / sum(row["trials"] for row in rows)
    claim = Claim(f"95% are found, with their lengths: {share:.1%}", share >= 0.95)
    yield Table("unlisted", "Links at 5 to 20 dB that no preset has", rows, None, [claim])


def measure_link(job: tuple[np.random.Generator, int]) -> tuple[bool, int]:
    """Whether a link beside a carrier is found with its lengths, and what else is."""
    rng, useful = job
    prefix = max(round(useful / rng.choice([4, 7, 12, 30])), 4)
    link = Standard("", "", RATE * rng.uniform(0.95, 1), useful, (prefix,), 1)
    band = Band(rng, RATE, max(0.03, 20 * link.symbol_seconds))
    band.add_ofdm(link, round(0.6 * useful), -1e6, rng.uniform(5, 20))
    band.add_fm(100e3, 3.5e6, 30)
    signals = find_signals(band.samples, config_for("auto", RATE, len(band.samples)))
    [found], extra = match(band.truth, list(as_dicts(signals)))
    if not found:
        return False, len(extra)
    spacing_error = found["subcarrier_spacing"] * useful / link.rate - 1
    prefix_error = found["prefix"] * link.rate - prefix
    close = abs(prefix_error) <= max(PREFIX_ERROR * prefix, 1)
    return abs(spacing_error) <= SPACING_ERROR and close, len(extra)
