# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up the blind test: which products to form, how to sum them, and their statistics.

docs/method.md explains the test. lib/kernels runs it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import SenseError
from ..limits import require_memory
from ..matrices import SamplingMatrix
from ..numerology import Numerology
from .offsets import OffsetGrid
from .tail import NullModel, tail_table

BINS_PER_PREFIX = 8
# A dense matrix pays for every bin at every frame.
DENSE_BINS_PER_PREFIX = 4
FEWEST_FRAMES = 4
# With fewer products in a prefix, no signal is strong enough to reach a useful threshold.
FEWEST_PRODUCTS = 20
# Frames are cleaned in chunks: long enough to resolve tones, small enough for the cache.
CHUNK_ROWS = (31, 127)
CHUNK_SAMPLES = 2**17
# Control lags as shares of the useful length: beyond echoes, and short of the prefix's peak.
CONTROL_RANGES = ((0.2, 0.47), (0.53, 0.85))
# Scattered pilots make real OFDM correlate at these shares.
PILOT_LAGS = (1 / 4, 1 / 3, 2 / 3, 3 / 4, 5 / 6)
# Control pairs per pair in a prefix; more would cost time and add little.
CONTROL_SURPLUS = 6


@dataclass(frozen=True, eq=False)
class Pairs:
    """Products z[later] conj(z[earlier]), sorted by bin. `later` >= M is in the next frame."""

    earlier: np.ndarray
    later: np.ndarray
    bins: np.ndarray


class BlindTest:
    """The blind test for one numerology, matrix and window length."""

    def __init__(self, numerology: Numerology, matrix: SamplingMatrix, frames: int) -> None:
        if frames < FEWEST_FRAMES:
            raise SenseError(
                f"the blind detector cannot measure the noise from {frames} frame(s): "
                f"give at least {FEWEST_FRAMES} frames"
            )
        if matrix.kind == "aligned":
            raise SenseError(
                "the aligned matrix needs known symbol timing: use it with the glrt detector, "
                "or use the paired matrix"
            )
        self.size, self.frames = matrix.shape[0], frames
        #: The last frame of a window only completes the pairs of the one before.
        self.rows = frames - 1
        chunks = -(-self.rows // int(np.clip(CHUNK_SAMPLES // self.size, *CHUNK_ROWS)))
        #: Rows per chunk. Row k of every chunk adds to segment k.
        self.segments = -(-self.rows // chunks)
        require_memory(
            32 * self.size * (self.segments + 8),
            f"the blind detector with M = {self.size}",
            "lower the ratio",
        )
        self.pairs: Pairs | None = None
        self.controls: list[tuple[Pairs, np.ndarray]] = []
        self.weights: np.ndarray | None = None
        self.whitener: np.ndarray | None = None
        if matrix.positions is None:
            self._set_up_dense(numerology, matrix)
        else:
            self._set_up_selection(numerology, matrix.positions)
        self.levels, self.log_p_values = tail_table(self.null)

    def contrasts(self, which: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each timing's weights on the bins, scaled to unit variance in white noise."""
        return (self.masks[which] - self.shares[which, None]) * self.scales[which, None]

    def _set_up_selection(self, numerology: Numerology, positions: np.ndarray) -> None:
        self.grid = grid = OffsetGrid(numerology, BINS_PER_PREFIX)
        require_memory(24 * grid.count**2, "this pattern of prefixes", "give a shorter pattern")
        pairs = _pairs_at(numerology.fft, numerology.frame, positions, grid)
        #: The grid's bins that hold a pair, and how many each holds.
        self.used, compact, self.counts = np.unique(
            pairs.bins, return_inverse=True, return_counts=True
        )
        self.pairs = Pairs(pairs.earlier, pairs.later, compact)
        timings = self._choose_timings()
        inside = self.masks @ self.counts
        if len(pairs.bins) < 3 or len(timings) < 2:
            raise SenseError(
                f"M = {self.size} is too small for the blind detector: it keeps {len(pairs.bins)} "
                f"pair(s) {numerology.fft} samples apart; raise the ratio, with the paired matrix"
            )
        if inside.max() * self.rows < FEWEST_PRODUCTS:
            needed = -(-FEWEST_PRODUCTS // inside.max()) + 1
            raise SenseError(
                f"M = {self.size} and {self.frames} frames are too few for the blind detector: "
                f"raise the ratio, or give at least {needed} frames"
            )
        #: Subtracting this share of all bins cancels any stationary input.
        self.shares = inside / self.counts.sum()
        self.scales = (inside * (1 - self.shares)) ** -0.5
        self.energy_gains = np.ones(len(inside))
        self._describe_null(np.diag(self.counts.astype(float)), self.counts)
        for lag in _control_lags(numerology, positions):
            control = _pairs_at(
                lag, numerology.frame, positions, grid, CONTROL_SURPLUS * inside.max() + 32
            )
            # One coherent pulse that fills a prefix at the useful lag fills this much at `lag`.
            masks = grid.masks(longer_by=numerology.fft - lag)[timings]
            self.controls.append((control, masks))

    def _set_up_dense(self, numerology: Numerology, matrix: SamplingMatrix) -> None:
        from .dense import prefix_weights

        self.grid = OffsetGrid(numerology, DENSE_BINS_PER_PREFIX)
        self.whitener, self.weights = prefix_weights(numerology, matrix, self.grid)
        self.used = np.arange(self.grid.count)
        self.counts = np.ones(self.grid.count, dtype=int)
        self._choose_timings()
        flat = self.weights.reshape(self.grid.count, -1)
        gram = (flat @ flat.T).astype(float)
        variances = np.sum((self.masks @ gram) * self.masks, axis=1)
        # The weights already cancel stationary inputs, and in doing so correlate the bins.
        self.shares = np.zeros(len(variances))
        self.scales = variances**-0.5
        self.energy_gains = variances / (self.masks @ np.diag(gram))
        self._describe_null(gram, None)

    def _choose_timings(self) -> np.ndarray:
        masks = self.grid.masks()[:, self.used]
        #: Where a symbol starts under each timing, in grid samples.
        timings, self.timings = self.grid.distinct(masks)
        self.masks = masks[timings]
        return timings

    def _describe_null(self, gram: np.ndarray, counts: np.ndarray | None) -> None:
        contrasts = self.contrasts()
        variances = np.diag(gram)
        mixed = contrasts @ gram if counts is None else contrasts * variances
        # A sample of the timings is enough for averages over them.
        some = slice(None, None, max(1, len(contrasts) // 32))
        correlations = mixed[some] @ contrasts.T
        overlap = float(np.mean(correlations**2))
        #: The mean of the statistic over all timings, as a share of its peak, for one prefix.
        self.overlap = overlap
        #: The covariance of the bins in white noise.
        self.gram = gram
        energy = contrasts**2 * variances * self.energy_gains[:, None]
        per_product = 1 if counts is None else counts
        self.null = NullModel(
            neighbour_correlation=np.sum(mixed * np.roll(contrasts, 1, axis=0), axis=1),
            mirror_correlation=float(-np.mean(correlations.min(axis=1))),
            overlap=overlap,
            prefix_products=self.rows / np.sum(energy**2 / per_product, axis=1),
            all_products=self.rows / np.sum(energy.mean(axis=0) ** 2 / per_product),
            segments=self.segments,
            dense=counts is None,
        )


def _pairs_at(
    lag: int, frame: int, positions: np.ndarray, grid: OffsetGrid, most: int | None = None
) -> Pairs:
    """The kept pairs `lag` apart, thinned evenly to at most `most`."""
    row_at = np.full(2 * frame, -1)
    row_at[np.concatenate([positions, positions + frame])] = np.arange(2 * len(positions))
    earlier = np.flatnonzero(row_at[positions + lag] >= 0)
    earlier = earlier[np.argsort(grid.bin_of(positions[earlier]), kind="stable")]
    if most is not None and len(earlier) > most:
        earlier = earlier[np.arange(most) * len(earlier) // most]
    return Pairs(earlier, row_at[positions[earlier] + lag], grid.bin_of(positions[earlier]))


def _control_lags(numerology: Numerology, positions: np.ndarray) -> list[int]:
    """In each range, the lag with the most kept pairs, away from the pilots' if there is one."""
    kept = np.zeros(numerology.frame)
    kept[positions] = 1
    pair_counts = np.round(np.fft.irfft(np.abs(np.fft.rfft(kept)) ** 2, len(kept)))
    lags = np.arange(numerology.fft)
    shares = lags / numerology.fft
    near_pilots = np.abs(shares[:, None] - PILOT_LAGS).min(axis=1) < 0.02
    merit = pair_counts[lags] * np.where(near_pilots, 0.6, 1)
    ranges = [merit * ((low <= shares) & (shares <= high)) for low, high in CONTROL_RANGES]
    return [int(np.argmax(candidates)) for candidates in ranges if candidates.max() >= 2]
