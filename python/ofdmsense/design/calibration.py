# SPDX-License-Identifier: GPL-3.0-or-later
"""Thresholds and p-values of any statistic, from its values in windows of noise."""

from __future__ import annotations

import math

import numpy as np

# With this many windows of noise over the threshold, the true Pfa has a spread of a third.
FEWEST_EXCEEDANCES = 10
# The tail is fitted to a tenth of the values, within these bounds.
TAIL_COUNTS = (10, 200)


def windows_for(pfa: float, exceedances: int = FEWEST_EXCEEDANCES) -> int:
    """The windows of noise that put that many over the threshold."""
    return math.ceil(exceedances / pfa)


class Calibration:
    """A p-value is the statistic's rank among n values in noise, over n + 1."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = np.sort(values)
        count = len(values)
        #: Values that tie with the largest cannot be told from it, so no Pfa is under their share.
        tied = count - int(np.searchsorted(self._values, self._values[-1]))
        self.lowest_pfa = max(FEWEST_EXCEEDANCES, (tied + 1) * (tied > 1)) / count
        tail = min(int(np.clip(count // 10, *TAIL_COUNTS)), count - 1)
        self._tail_start = self._values[-tail - 1]
        self._shape, self._scale = _pareto_fit(self._values[-tail:] - self._tail_start)

    def threshold(self, pfa: float) -> float:
        """A statistic is over it just when its p-value is under `pfa`."""
        rank = math.ceil(max(pfa, self.lowest_pfa) * (len(self._values) + 1)) - 1
        return float(self._values[-min(rank, len(self._values))])

    def log_p(self, statistic: float) -> float:
        """Beyond the largest value it follows the fitted tail.

        Were it to stay at 1 / (n + 1), a few windows of the strongest signal would pass for chance.
        """
        count, largest = len(self._values), self._values[-1]
        log_p = math.log((1 + count - np.searchsorted(self._values, statistic)) / (count + 1))
        if statistic <= largest or not self._scale:
            return log_p
        scale = self._scale + self._shape * (largest - self._tail_start)
        return log_p - math.log1p(self._shape * (statistic - largest) / scale) / self._shape


def _pareto_fit(excesses: np.ndarray) -> tuple[float, float]:
    """The shape and scale of a generalised Pareto tail over the rising `excesses`.

    The shape is from probability-weighted moments, but no lighter than an exponential's. Its
    standard error is added, so that a p-value errs on the large side.
    """
    count, mean = len(excesses), float(np.mean(excesses))
    weighted = float(np.mean(excesses * (1 - (np.arange(count) + 0.65) / count)))
    shape = 2 - mean / (mean - 2 * weighted) if mean > 2 * weighted else 0
    shape = max(shape, 0)
    return shape + (1 + shape) / math.sqrt(count), mean
