# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbol timings that the blind test tries, and the bins that it sums products in."""

from __future__ import annotations

import math

import numpy as np

from ..model.numerology import Numerology

# Guards as short as 1/128 get coarser bins rather than thousands of offsets.
MOST_BINS = 512
FEWEST_BINS_PER_PREFIX = 4


class OffsetGrid:
    """Splits one period of the prefix pattern into equal bins, each the start of one timing.

    A frame whose symbols are almost evenly spaced, as in LTE, is folded onto one symbol.
    """

    def __init__(self, numerology: Numerology, bins_per_prefix: int) -> None:
        prefixes, starts = numerology.prefixes, numerology.symbol_starts.tolist()
        symbol, shortest = numerology.frame / len(prefixes), min(prefixes)
        slip = [start - symbol * index for index, start in enumerate(starts)]
        if max(slip) - min(slip) <= shortest / 3 and max(prefixes) - shortest <= shortest / 2:
            self.period = symbol
            self.spans = [(0.0, sum(prefixes) / len(prefixes))]
        else:
            self.period = float(numerology.frame)
            self.spans = list(zip(starts, prefixes, strict=True))
        in_period = self.period / min(length for _, length in self.spans)
        count = min(bins_per_prefix * in_period, max(MOST_BINS, FEWEST_BINS_PER_PREFIX * in_period))
        self.count = min(round(count), math.floor(self.period))
        self.width = self.period / self.count

    def bin_of(self, positions: np.ndarray) -> np.ndarray:
        """The bin of each position in a frame."""
        return ((positions + 0.5) % self.period / self.width).astype(int) % self.count

    def masks(self, longer_by: float = 0) -> np.ndarray:
        """Which bins (columns) lie in a prefix, made `longer_by` samples, at each timing (rows)."""
        first = np.zeros(self.count, dtype=bool)
        for start, length in self.spans:
            low = round(start / self.width)
            first[(low + np.arange(round((length + longer_by) / self.width))) % self.count] = True
        # Row t is the first, turned by t bins.
        return np.lib.stride_tricks.sliding_window_view(np.tile(first, 2), self.count)[:0:-1]

    def distinct(self, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Merge neighbouring timings that see the same bins.

        Returns the middle timing of each run, and the run's middle in samples. Timings that see
        no bin or every bin have no contrast, and are left out.
        """
        starts = np.flatnonzero((masks != np.roll(masks, 1, axis=0)).any(axis=1))
        lengths = np.diff(starts, append=starts[:1] + self.count)
        middles = (starts + (lengths - 1) / 2) % self.count
        middles = middles[masks[starts].any(axis=1) & ~masks[starts].all(axis=1)]
        return middles.astype(int), middles * self.width
