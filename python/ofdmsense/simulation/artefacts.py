# SPDX-License-Identifier: GPL-3.0-or-later
"""A strong cell through a poor receiver, alone or with a weak neighbour where its artefacts lie."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..design.config import Config
from ..engine.arrays import find_signals
from ..model.decisions import OFDM, as_dicts
from . import faults
from .crowded import Band, match, overlap
from .runs import Row, Run, Table

RATE, SECONDS, CARRIERS = 23.04e6, 0.02, 300
# Cells of one site lie whole subcarriers apart, so that even their CPs' phases agree.
CELL_OFFSET, CELL_DB = -4.95e6, 40
# Of the true band and the listed one together.
LEAST_OVERLAP = 0.85


def _clipped(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """Eight bits, whose full scale is 1.2 to 1.8 times the RMS."""
    steps = samples * np.float32(127 / (rng.uniform(1.2, 1.8) * samples.std()))
    return faults.clip(np.round(steps), 127)


#: Each with the kind of artefact that it makes.
FAULTS: dict[str, tuple[str | None, Callable[[np.random.Generator, np.ndarray], np.ndarray]]] = {
    "good": (None, lambda rng, x: x),
    "I/Q image": (
        "image",
        lambda rng, x: faults.iq_image(x, rng.uniform(20, 35), rng.uniform(0, 2 * np.pi)),
    ),
    "compressed": ("distortion", lambda rng, x: faults.compression(x, rng.uniform(4, 8))),
    "clipped": ("distortion", _clipped),
}


class Neighbour(NamedTuple):
    offset: float
    snr_db: float
    in_step: bool


NEIGHBOURS = {
    "none": None,
    "mirror": Neighbour(-CELL_OFFSET, 8, False),
    "mirror, in step": Neighbour(-CELL_OFFSET, 12, True),
    "adjacent": Neighbour(CELL_OFFSET + 5.1e6, 12, False),
    "adjacent, in step": Neighbour(CELL_OFFSET + 5.1e6, 20, True),
    "as strong, in step": Neighbour(CELL_OFFSET + 7.2e6, CELL_DB, True),
}


def scene(rng: np.random.Generator, fault: str, neighbour: str) -> Band:
    band, symbols = Band(rng, RATE, SECONDS), math.ceil(14_000 * SECONDS)
    cfo = rng.uniform(-7.5e3, 7.5e3)
    band.add_ofdm("lte", CARRIERS, CELL_OFFSET + cfo, CELL_DB, symbols=symbols)
    if other := NEIGHBOURS[neighbour]:
        start = 0 if other.in_step else rng.uniform(15e-6, 55e-6)
        band.add_ofdm("lte", CARRIERS, other.offset + cfo, other.snr_db, start, symbols)
    band.samples = FAULTS[fault][1](rng, band.samples).astype(np.complex64)
    return band


class Outcome(NamedTuple):
    #: Whether every cell is listed with its own band.
    found: bool
    extra: int
    #: Whether the fault's kind is listed, or none for a good receiver.
    noted: bool
    #: Of the strong cell.
    snr_error: float


@functools.cache
def _config(standard: str) -> Config:
    return Config(standard, RATE, sample_count=round(RATE * SECONDS), others=True)


def outcome_of(job: tuple[np.random.Generator, str, str], standard: str = "auto") -> Outcome:
    band, kind = scene(*job), FAULTS[job[1]][0]
    signals = list(as_dicts(find_signals(band.samples, _config(standard))))
    found, extra = match(band.truth, [signal for signal in signals if signal["kind"] == OFDM])
    pairs = zip(band.truth, found, strict=True)
    kinds = {signal["kind"] for signal in signals} & {"image", "distortion"}
    return Outcome(
        all(own and overlap(real, own) > LEAST_OVERLAP for real, own in pairs),
        len(extra),
        kind in kinds if kind else not kinds,
        found[0]["snr_db"] - CELL_DB if found[0] else math.nan,
    )


def beside_artefacts(run: Run) -> Iterator[Table]:
    count, cases = run.trials(10), [(f, n) for f in FAULTS for n in NEIGHBOURS]
    jobs = [(run.rng("artefacts", *case, i), *case) for case in cases for i in range(count)]
    outcomes = run.map(outcome_of, jobs, "artefacts")
    rows: list[Row] = []
    for index, (fault, neighbour) in enumerate(cases):
        found, extra, noted, errors = np.array(outcomes[index * count : (index + 1) * count]).T
        rows.append(
            {"receiver": fault, "neighbour": neighbour, "count": count}
            | {"found": int(found.sum()), "extra": int(extra.sum()), "noted": int(noted.sum())}
            | {"snr_error_db": round(float(np.median(errors)), 1)}
        )
    yield Table("artefacts", "A cell at 40 dB through a poor receiver, and its neighbour", rows)
