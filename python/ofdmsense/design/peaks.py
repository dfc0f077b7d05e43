# SPDX-License-Identifier: GPL-3.0-or-later
"""The distribution in noise of the largest score over all timings, as tables of p-values."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .echoes import pair_price
from .tail import LEVELS

# The levels at which the independent looks are counted. Between them the count is smooth.
COUNTED_LEVELS = np.array([1.0, 2, 3, 4.5, 7, 11, 18, 40])
# Draws of all timings' scores, and peaks that are planted in them: about 1.5% of error.
FIELDS, PEAKS = 256, 2048


@dataclass(frozen=True, eq=False)
class PeakModel:
    """What the tail depends on, all for white noise."""

    #: Between the timings' scores.
    correlations: np.ndarray
    #: The complex degrees of freedom of the variance at the control lags.
    dof: float
    #: The share of that variance which comes from one timing's own score.
    shared: float
    #: Of one window's scores, for each timing or for all: E|z|^4 / 2 - 1.
    kurtosis: np.ndarray
    #: The factor by which the model counts too few looks.
    shortfall: float = 1

    def tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rising levels, and their log p-values: for one window, and for a sum of windows."""
        looks = pair_price(COUNTED_LEVELS) * self.shortfall * _independent_looks(self.correlations)
        single = self._log_p_values(looks, self.kurtosis - 2 * self.shared)
        summed = self._log_p_values(looks, np.maximum(self.kurtosis / 2, 0))
        return LEVELS, single, summed

    def of_pairs(self, weights: np.ndarray) -> PeakModel:
        """For sums of two timings' scores, one in each row of `weights`."""
        covariance = weights @ self.correlations @ weights.T
        scales = covariance.diagonal().real ** -0.5
        # Twice the products lighten the tail half as much. Those of one frame make it as heavy.
        kurtosis = np.where(self.kurtosis > 0, self.kurtosis, self.kurtosis / 2)
        return replace(self, correlations=covariance * np.outer(scales, scales), kurtosis=kurtosis)

    def _log_p_values(self, looks: np.ndarray, kurtosis: np.ndarray) -> np.ndarray:
        """One look has an F tail, and is matched to the Gaussian level that is as rare."""
        levels = self.dof * np.log1p(LEVELS / self.dof)
        # To first order in the kurtosis k, the tail is exp(k (z^2 - 2z) / 2) times heavier.
        change = kurtosis[:, None] * (levels - 2) / 2
        exponents = levels * (1 - change / (1 + np.abs(change)))
        least = exponents.min(axis=0)
        levels = least - np.log(np.mean(np.exp(least - exponents), axis=0))
        log_looks = np.interp(np.log(np.maximum(levels, 1)), np.log(COUNTED_LEVELS), np.log(looks))
        log_p_values = np.minimum.accumulate(np.minimum(log_looks - levels, 0))
        return np.asarray(log_p_values - 1e-6 * LEVELS)


def correlated_scores(rng: np.random.Generator, correlations: np.ndarray, draws: int) -> np.ndarray:
    """Complex Gaussian scores, by draw and timing."""
    values, vectors = np.linalg.eigh(correlations)
    root = (vectors * np.sqrt(np.maximum(values, 0) / 2)) @ vectors.conj().T
    return np.asarray(rng.standard_normal((draws, 2 * len(root))).view(complex) @ root.T)


def _independent_looks(correlations: np.ndarray) -> np.ndarray:
    """At each counted level, the chance that any Gaussian score exceeds it, over one score's.

    This is importance sampling of a union (Owen, Maximov and Chertkov, 2019): plant a peak at one
    timing, and take the mean reciprocal of the number of timings that then exceed the level.
    """
    rng, count = np.random.default_rng(0), len(correlations)
    fields = correlated_scores(rng, correlations, FIELDS)
    peaks = np.arange(PEAKS)
    timings, fields = peaks * count // PEAKS, fields[peaks % FIELDS].astype(np.complex64)
    slopes = correlations.T[timings].astype(np.complex64)
    fields -= slopes * fields[peaks, timings, None]
    overshoots = -np.log((rng.permutation(PEAKS) + 0.5) / PEAKS)
    looks = []
    for level in COUNTED_LEVELS:
        scores = fields + slopes * np.sqrt(level + overshoots, dtype=np.float32)[:, None]
        exceeding = np.count_nonzero(scores.real**2 + scores.imag**2 > level, axis=1)
        looks.append(count * np.mean(1 / np.maximum(exceeding, 1)))
    return np.array(looks)
