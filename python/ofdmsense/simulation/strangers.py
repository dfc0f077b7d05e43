# SPDX-License-Identifier: GPL-3.0-or-later
"""What the presets' own windows cannot find: unlisted lengths, and bursts of a few symbols."""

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
#: What is sent, its subcarriers and symbols, and what is asked for.
BURSTS = (
    ("wifi", 52, 6, "auto"),
    ("wifi", 52, 6, "wifi"),
    ("nr-30k", 240, 4, "auto"),
    ("lte", 600, 7, "auto"),
    ("lte", 600, 9, "auto"),
)
BURST_SNR_DB, BURSTS_PER_JOB, BURST_SECONDS = 15, 10, 0.002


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


def short_bursts(run: Run, bursts: Sequence[tuple[str, int, int, str]] = BURSTS) -> Iterator[Table]:
    rows: list[Row] = []
    for burst in bursts:
        jobs = [(run.rng("short", *burst, i), burst) for i in range(run.trials(10))]
        found, extra = np.sum(run.map(count_bursts, jobs, f"short: {burst[0]}"), axis=0).tolist()
        row: Row = dict(zip(("preset", "carriers", "symbols", "standard"), burst, strict=True))
        rows.append(row | {"sent": len(jobs) * BURSTS_PER_JOB, "found": found, "extra": extra})
    least = min(row["found"] / row["sent"] for row in rows)
    claim = Claim(f"9 in 10 of each kind are found and named: {least:.0%}", least >= 0.9)
    yield Table("short", f"Bursts of a few symbols at {BURST_SNR_DB} dB", rows, None, [claim])


def count_bursts(job: tuple[np.random.Generator, tuple[str, int, int, str]]) -> tuple[int, int]:
    """Each burst is alone in a recording, so that no earlier one helps."""
    rng, (name, carriers, symbols, standard) = job
    hits = extras = 0
    for _ in range(BURSTS_PER_JOB):
        band = Band(rng, 20e6, BURST_SECONDS)
        band.add_ofdm(
            name, carriers, 0, BURST_SNR_DB, rng.uniform(0.1, 0.6) * BURST_SECONDS, symbols
        )
        signals = find_signals(band.samples, config_for(standard, band.rate, len(band.samples)))
        [found], extra = match(band.truth, list(as_dicts(signals)))
        hits, extras = hits + bool(found), extras + len(extra)
    return hits, extras
