# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the map lists a signal that is not OFDM."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..design.config import Config
from ..engine.arrays import findings
from .crowded import config_for
from .lookalikes import LOOKALIKES, lookalike
from .runs import Claim, Row, Run, Table

SNRS_DB = (0, 10, 25)
COSETS = "16:0,1,3,7"
# A run has this many samples, but lasts no longer than that.
SAMPLES, MOST_SECONDS = 600_000, 5


class Trial(NamedTuple):
    rng: np.random.Generator
    name: str
    rate: float
    snr_db: float

    def samples(self) -> np.ndarray:
        count = min(SAMPLES, round(MOST_SECONDS * self.rate))
        return lookalike(self.rng, self.name, self.rate, count, self.snr_db)


def trials(run: Run, seeds: int, names: Sequence[str] = tuple(LOOKALIKES)) -> list[Trial]:
    """Each kind at each of its rates and each SNR."""
    return [
        Trial(run.rng("lookalikes", name, rate, snr_db, seed), name, rate, snr_db)
        for name in names
        for rate in LOOKALIKES[name].rates
        for snr_db in SNRS_DB
        for seed in range(seeds)
    ]


def listed_lookalikes(run: Run, names: Sequence[str] = tuple(LOOKALIKES)) -> Iterator[Table]:
    jobs = trials(run, run.trials(1), names)
    results = run.map(_names_given, jobs, "lookalikes")
    rows: list[Row] = []
    for name in names:
        own = [result for job, result in zip(jobs, results, strict=True) if job.name == name]
        given = sorted({each for result in own for found in result for each in found})
        rows.append(
            {"kind": name, "runs": len(own), "listed": sum(bool(full) for full, _ in own)}
            | {"from_cosets": sum(bool(part) for _, part in own), "as": " ".join(given)}
        )
    claims = [
        Claim(f"none is listed{how}: {count} of {len(jobs)} runs", count == 0)
        for key, how in (("listed", ""), ("from_cosets", " from cosets"))
        for count in [sum(row[key] for row in rows)]
    ]
    yield Table("lookalikes", "Runs in which a lookalike is listed as OFDM", rows, None, claims)


def _names_given(trial: Trial) -> tuple[set[str], set[str]]:
    """From every sample, and from the cosets."""
    samples = trial.samples()

    def names(config: Config) -> set[str]:
        return {name or "unlisted" for name in findings(samples, config).signals.standard}

    shape = "auto", trial.rate, len(samples)
    return names(config_for(*shape)), names(config_for(*shape, cosets=COSETS))
