# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind statistic's distribution in noise, as a table of p-values.

The p-value is the number of independent looks among the timings, times one look's tail.
docs/method.md derives both.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

LEVELS = np.concatenate([np.linspace(0, 20, 81), 20 * 1.15 ** np.arange(1, 80)])


class Fit(NamedTuple):
    """Weights fitted to simulated noise, at Pfa 0.05 to 1e-4. `simulate.py fit` fits them again.

    A sum of n products, over its own energy, has a tail lighter by about exp(-z^2 / n), and
    more so as z nears n. Dividing by the spread of all products gives part of that back.
    """

    own: float
    own_squared: float
    pooled: float
    pooled_and_own: float
    #: Two timings that are anticorrelated by r count as 2 / (1 + r^mirror) looks.
    mirror: float
    #: It aims at this share of the requested rate, which leaves the rest to pairs of paths.
    margin: float


# Over 37 and 22 settings of numerology, ratio and window, with 14 to 370 products in a prefix.
SELECTION_FIT = Fit(0.62, 3.48, 0.63, 3.33, 6, 0.94)
DENSE_FIT = Fit(0.59, 1.13, 1.36, 0, 6, 0.78)


@dataclass(frozen=True, eq=False)
class NullModel:
    """What the tail depends on, all for white noise."""

    timings: int
    #: Between a timing's contrast and the one before, for a sample of the timings.
    neighbour_correlation: np.ndarray
    #: The strongest anticorrelation between timings; near 1, two looks are one.
    mirror_correlation: float
    #: The mean squared correlation between timings.
    overlap: float
    #: The effective number of products behind each such timing's variance, and behind all.
    prefix_products: np.ndarray
    all_products: float
    segments: int
    dense: bool


def tail_table(model: NullModel, fit: Fit | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Rising levels of the statistic, and the strictly falling logarithms of their p-values."""
    # The variance is an estimate with this many complex degrees of freedom: an F tail.
    dof = (model.segments - 1) / model.overlap
    level = dof * np.log1p(LEVELS / dof)
    fit = fit or (DENSE_FIT if model.dense else SELECTION_FIT)
    own = level / (level + model.prefix_products[:, None])
    # A prefix that fills most of the frame can count for more products than there are.
    pooled = np.minimum(level / (level + model.all_products), own)
    lighter = own * (fit.own + fit.own_squared * own)
    lighter -= pooled * (fit.pooled + fit.pooled_and_own * own)
    steps = 2 * LEVELS / (1 + LEVELS / dof) * (1 - model.neighbour_correlation[:, None])
    # Factoring out the heaviest tail keeps the sum from underflowing.
    heaviest = lighter.min(axis=0)
    looks = model.timings * np.mean(_new_look(steps) * np.exp((heaviest - lighter) * level), axis=0)
    looks /= fit.margin * (1 + max(model.mirror_correlation, 0) ** fit.mirror)
    log_peaks = np.log(np.maximum(looks, 1e-300)) - level * (1 + heaviest)
    # Peaks are rare events, so their count is Poisson.
    common = np.log(-np.expm1(-np.exp(np.clip(log_peaks, -30, 30))))
    log_p_values = np.where(log_peaks < -30, log_peaks, common)
    # At the lowest levels there are few peaks because the statistic stays above them.
    log_p_values = np.maximum.accumulate(log_p_values[::-1])[::-1]
    log_p_values[0] = 0
    return LEVELS, log_p_values - 1e-6 * LEVELS


def _new_look(steps: np.ndarray) -> np.ndarray:
    """The share of a timing's exceedances that its neighbour does not have too.

    `steps` is twice the level times one minus their correlation. This is the overshoot
    correction of a random walk (Siegmund), which goes from `steps` when small to 1.
    """
    return np.interp(steps, *_new_look_table())


@functools.cache
def _new_look_table() -> tuple[np.ndarray, np.ndarray]:
    half = np.linspace(1e-3, 5, 100)
    below = np.array([0.5 * math.erfc(-value / math.sqrt(2)) for value in half])
    density = np.exp(-(half**2) / 2) / math.sqrt(2 * math.pi)
    return 2 * half**2, 2 * half * (below - 0.5) / (half * below + density)
