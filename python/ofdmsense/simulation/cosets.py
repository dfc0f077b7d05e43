# SPDX-License-Identifier: GPL-3.0-or-later
"""The map from cosets: what it locates, by the ratio and by how full the band is."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from ..design.config import Config
from ..engine.arrays import detect, find_signals
from ..model.decisions import as_dicts
from .charts import Chart
from .crowded import Band, match
from .intervals import wilson
from .runs import Claim, Row, Run, Table
from .signals import ofdm

RATE, SECONDS = 30.72e6, 0.04
QUARTER = "16:0,1,3,7"
# 5 MHz LTE: its subcarriers, their width and its channel's, in Hz.
CARRIERS, CELL_WIDTH, CHANNEL = 300, 4.5e6, 5e6
# Each of two narrow carriers is this far over the whole band's noise.
NEIGHBOUR_DB, NEIGHBOUR_WIDTH = 18, 150e3
#: The cells' SNRs in their own bands.
CASES: tuple[tuple[float, ...], ...] = ((), (-3,), (5,), (20,), (7, -3), (15, 5), (20, 10))
RATIOS, CELL_COUNTS = (0.0625, 0.125, 0.1875, 0.25, 0.5), (1, 2, 3, 4, 5)
SWEPT_SNRS_DB = (-3, 20)
# A Gaussian matrix for LTE's 15,360-sample frame would not fit in memory, so the GLRT gets
# a signal with the same share of prefix, and as many samples.
GLRT_LENGTHS, GLRT_PFA = (128, 9), 1e-3
METHODS = ("cosets: located", "every sample: located")
#: It cannot locate, so these count the runs in which it detects.
GLRT_METHODS = ("Gaussian GLRT: detected", "Gaussian GLRT, without the carriers: detected")


def cells(rng: np.random.Generator, snrs_db: Sequence[float], seconds: float = SECONDS) -> Band:
    """LTE cells anywhere in the band, in channels of their own, and two strong FM carriers."""
    band = Band(rng, RATE, seconds)
    for offset, snr_db in zip(_offsets(rng, len(snrs_db)), snrs_db, strict=True):
        band.add_ofdm("lte", CARRIERS, offset, snr_db)
    _add_neighbours(rng, band)
    return band


def _offsets(rng: np.random.Generator, count: int) -> np.ndarray:
    gaps = np.sort(rng.uniform(0, RATE - count * CHANNEL, count))
    return rng.permutation(gaps + CHANNEL * (np.arange(count) + 0.5) - RATE / 2)


def _add_neighbours(rng: np.random.Generator, band: Band) -> None:
    own_band_db = NEIGHBOUR_DB + 10 * math.log10(RATE / NEIGHBOUR_WIDTH)
    for offset in rng.uniform(-0.45, 0.45, 2) * RATE:
        band.add_fm(NEIGHBOUR_WIDTH, offset, own_band_db)


@functools.cache
def _config(standard: str, sampling: str | float | None) -> Config:
    """From a pattern, a ratio, or every sample."""
    count = round(RATE * SECONDS)
    if isinstance(sampling, float):
        return Config(standard, RATE, matrix="coset", ratio=sampling, sample_count=count)
    return Config(standard, RATE, cosets=sampling, sample_count=count)


def _locate(band: Band, config: Config) -> tuple[int, int, bool]:
    """The signals located, the extra ones, and whether the band was called too full."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        found, extra = match(band.truth, list(as_dicts(find_signals(band.samples, config))))
    return sum(signal is not None for signal in found), len(extra), bool(said)


def quarter_rate(run: Run, cases: Sequence[tuple[float, ...]] = CASES) -> Iterator[Table]:
    rows: list[Row] = []
    for snrs_db in cases:
        label = " and ".join(f"{snr:g}" for snr in snrs_db) or "none"
        jobs = [(run.rng("quarter", snrs_db, i), snrs_db) for i in range(run.trials(40))]
        counts = np.sum(run.map(_score_case, jobs, f"quarter: {label}"), axis=0).tolist()
        for standard, (right, extra, full) in zip(("lte", "auto"), counts, strict=True):
            row = {"cells_db": label, "standard": standard, "trials": len(jobs)}
            rows.append(row | {"right": right, "extra": extra, "too_full": full})
    least = min(row["right"] / row["trials"] for row in rows)
    claim = Claim(f"9 runs in 10 list just what is there, in every case: {least:.0%}", least >= 0.9)
    yield Table("quarter", f"LTE cells from the cosets {QUARTER}", rows, None, [claim])


def _score_case(job: tuple[np.random.Generator, tuple[float, ...]]) -> list[list[int]]:
    band = cells(*job)
    scores = (_locate(band, _config(standard, QUARTER)) for standard in ("lte", "auto"))
    return [[found == len(job[1]) and not extra, extra, full] for found, extra, full in scores]


def by_ratio_and_load(run: Run) -> Iterator[Table]:
    trials = run.trials(20)
    sweeps: dict[str, tuple[str, list[tuple[int, Sequence[float]]]]] = {
        "ratio": ("2 cells", [(2, RATIOS)]),
        "band_filled": ("ratio 0.25", [(count, (0.25,)) for count in CELL_COUNTS]),
    }
    for axis, (fixed, points) in sweeps.items():
        rows: list[Row] = []
        for count, ratios in points:
            jobs = [(run.rng("cosets", count, i), count, ratios) for i in range(trials)]
            totals = np.sum(run.map(_score_methods, jobs, f"cosets: {count} cells"), axis=0)
            for ratio, by_method in zip(ratios, totals.tolist(), strict=True):
                place = {"ratio": ratio, "band_filled": count * CELL_WIDTH / RATE}
                for method, (hits, extra, full) in zip(
                    METHODS + GLRT_METHODS, by_method, strict=True
                ):
                    share = wilson(hits, trials * (1 if method in GLRT_METHODS else count))
                    rows.append(
                        place
                        | {"method": method}
                        | share.columns("share")
                        | {"extra": extra, "too_full": full}
                    )
        title = f"5 MHz cells at -3 to 20 dB beside two strong carriers, in 40 ms: {fixed}"
        yield Table(f"cosets_by_{axis}", title, rows, Chart(axis, "share", "method"))


def _score_methods(
    job: tuple[np.random.Generator, int, Sequence[float]],
) -> list[list[Sequence[int]]]:
    rng, count, ratios = job
    snrs_db = [float(snr) for snr in rng.uniform(*SWEPT_SNRS_DB, count)]
    band, synchronised = cells(rng, snrs_db), _for_the_glrt(rng, snrs_db)
    full_rate = _locate(band, _config("lte", None))
    return [
        [_locate(band, _config("lte", ratio)), full_rate]
        + [(_glrt_detects(samples, ratio), 0, 0) for samples in synchronised]
        for ratio in ratios
    ]


def _for_the_glrt(rng: np.random.Generator, snrs_db: Sequence[float]) -> list[np.ndarray]:
    """The cells' power as the paper's signal, in perfect sync, with the carriers and without."""
    band = Band(rng, RATE, SECONDS)
    numerology = _glrt(RATIOS[0]).stages.numerology
    power = sum(10 ** (snr_db / 10) for snr_db in snrs_db) * CELL_WIDTH / RATE
    wave = ofdm(rng, numerology, math.ceil(len(band.samples) / numerology.frame))
    band.samples += math.sqrt(power) * wave[: len(band.samples)]
    alone = band.samples.copy()
    _add_neighbours(rng, band)
    return [band.samples, alone]


@functools.cache
def _glrt(ratio: float) -> Config:
    fft, cp = GLRT_LENGTHS
    frames = round(RATE * SECONDS) // (fft + cp)
    return Config(fft=fft, cp=cp, detector="glrt", ratio=ratio, frames=frames, pfa=GLRT_PFA)


def _glrt_detects(samples: np.ndarray, ratio: float) -> bool:
    return bool(detect(samples, _glrt(ratio)).occupied[0])
