# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates from trials, each with its confidence interval."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

CONFIDENCE = 0.95
#: For a claim about up to some twenty estimates, lest one of them miss by chance.
WIDE_CONFIDENCE = 0.999
# With fewer, the batches' own spread is too rough to be worth using.
FEWEST_BATCHES = 10


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def minus(self, constant: float) -> Estimate:
        return Estimate(*(each - constant for each in self))

    def less(self, other: Estimate) -> Estimate:
        """The difference of two estimates, taken as independent."""
        value = self.value - other.value
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)


def wilson(hits: float, trials: float, confidence: float = CONFIDENCE) -> Estimate:
    """A probability from independent trials."""
    z = float(special.ndtri((1 + confidence) / 2))
    centre = (hits + z**2 / 2) / (trials + z**2)
    half = z * math.sqrt(hits * (1 - hits / trials) + z**2 / 4) / (trials + z**2)
    share = float(hits / trials)
    return Estimate(share, float(np.clip(centre - half, 0, share)), min(centre + half, 1.0))


def proportion(hits: np.ndarray, batches: np.ndarray) -> Estimate:
    """A probability from trials in numbered batches, each of which shares a matrix.

    Where batches differ by more than chance, the trials count for fewer.
    """
    share, trials = float(hits.mean()), float(len(hits))
    sizes = np.bincount(batches)
    if len(sizes) >= FEWEST_BATCHES and 0 < share < 1:
        spread = np.var(np.bincount(batches, hits) - share * sizes, ddof=1) * len(sizes)
        trials /= max(1, float(spread) / (trials * share * (1 - share)))
    return wilson(share * trials, trials)._replace(value=share)


def quantile(values: np.ndarray, share: float, confidence: float = CONFIDENCE) -> Estimate:
    """The value that this share of the draws lies below."""
    shares = wilson(share * len(values), len(values), confidence)
    return Estimate(*np.quantile(values, shares).tolist())


def crossing(snrs_db: np.ndarray, pds: list[Estimate], target: float) -> Estimate:
    """The SNR from which Pd stays at `target` or above; infinite if that is off the grid."""
    value, low, high = np.transpose(pds)
    return Estimate(*(_crossing(snrs_db, curve, target) for curve in (value, high, low)))


def _crossing(snrs_db: np.ndarray, pds: np.ndarray, target: float) -> float:
    short = np.flatnonzero(pds < target)
    if len(short) == 0:
        return -math.inf
    if short[-1] == len(pds) - 1:
        return math.inf
    pair = slice(short[-1], short[-1] + 2)
    # On a normal scale, Pd is close to a straight line in dB.
    edge = min(1e-3, (1 - target) / 10)
    scale = special.ndtri(np.clip(pds[pair], edge, 1 - edge))
    return float(np.interp(special.ndtri(target), scale, snrs_db[pair]))
