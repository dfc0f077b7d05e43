# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up the blind test: which products to form, how to sum them, and their statistics.

docs/method.md explains the test. lib/kernels runs it.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_memory
from ..base.native import native
from ..model.matrices import SamplingMatrix
from ..model.numerology import Numerology
from .dense import StationaryFit
from .echoes import LEAST_CORRELATION, echo_design, partners_of
from .offsets import OffsetGrid
from .tail import NullModel, tail_table

BINS_PER_PREFIX = 8
# A dense matrix pays for every bin at every frame.
DENSE_BINS_PER_PREFIX = 4
SAMPLED_TIMINGS = 32
FEWEST_FRAMES = 4
ROUNDING_SHARE = 1e-4
# With fewer products in a prefix, no signal is strong enough to reach a useful threshold.
FEWEST_PRODUCTS = 20
# Frames are cleaned in chunks: long enough to resolve tones, small enough for the cache.
CHUNK_ROWS = (31, 127)
CHUNK_SAMPLES = 2**17
# Control lags as shares of the useful length: beyond most echoes, and short of the prefix's peak.
CONTROL_RANGES = ((0.2, 0.47), (0.53, 0.85))
# Scattered pilots make real OFDM correlate at these shares.
PILOT_LAGS = (1 / 4, 1 / 3, 2 / 3, 3 / 4, 5 / 6)
# A control lag has this many pairs, and as many again as two prefixes; more would add little.
CONTROL_PAIRS = 128


@dataclass(frozen=True, eq=False)
class Pairs:
    """Products z[later] conj(z[earlier]), sorted by bin. `later` >= M is in the next frame."""

    earlier: np.ndarray
    later: np.ndarray
    bins: np.ndarray


class BlindTest:
    """The blind test for one numerology, matrix and window length."""

    #: Which bins (columns) lie in a prefix at each timing (rows).
    masks: np.ndarray
    #: Where a symbol starts under each timing, in grid samples.
    timings: np.ndarray
    #: By bin; or, behind a matrix that mixes samples, in the groups that make the bins.
    pairs: Pairs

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
        #: Rows per chunk. Row k of every chunk adds to segment k.
        self.segments = segments_for(frames, self.size)
        _require_chunk_fits(self.size, self.segments)
        self.controls: list[tuple[Pairs, np.ndarray]] = []
        self.control_lags: list[int] = []
        self._numerology = numerology
        #: Behind a matrix that mixes samples.
        self.dense: StationaryFit | None = None
        if matrix.positions is None:
            self._set_up_dense(numerology, matrix)
        else:
            self._set_up_selection(numerology, matrix.positions)

    @functools.cached_property
    def gram(self) -> np.ndarray:
        """The covariance of the bins in white noise."""
        if self.dense is None:
            return np.diag(self.counts.astype(float))
        return np.asarray(self.dense.covariance[np.ix_(self.used, self.used)])

    def contrasts(self, which: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each timing's weights on the bins, scaled to unit variance in white noise."""
        return (self.masks[which] - self.shares[which, None]) * self.scales[which, None]

    def prefix_products(self, which: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The effective number of products behind each timing's variance."""
        energy = self.contrasts(which) ** 2 * self._variances * self.energy_gains[which, None]
        return np.asarray(self.rows / np.sum(energy**2 / self.counts, axis=1))

    @functools.cached_property
    def echoes(self) -> native.echo_design:
        partners = partners_of(self.timings, self.grid.period, self._numerology)
        if self.dense is None:
            shared = (self.masks & self.masks[partners]) @ self.counts.astype(np.float32)
            shared = shared - self.shares * self.shares[partners] * self.counts.sum()
        else:
            shared = np.sum((self.masks @ self.gram) * self.masks[partners], axis=1)
        correlations = shared * self.scales * self.scales[partners]
        # A pair's variance, in one timing's. Neighbouring pairs differ by as many bins.
        variance = 2 + 2 * max(float(correlations.mean()), LEAST_CORRELATION)
        pairs = replace(
            self.null,
            neighbour_correlation=1 - (1 - self.null.neighbour_correlation) / variance,
            mirror_correlation=0,
            prefix_products=self.null.prefix_products * 4 / variance,
        )
        _, log_p_values = tail_table(pairs)
        return echo_design(
            self._numerology, self.control_lags, partners, correlations, log_p_values
        )

    def _set_up_selection(self, numerology: Numerology, positions: np.ndarray) -> None:
        self.grid = grid = _selection_grid(numerology)
        pairs = _pairs_at(numerology.fft, numerology.frame, positions, grid)
        #: The grid's bins that hold a pair, and how many each holds.
        self.used, compact, self.counts = np.unique(
            pairs.bins, return_inverse=True, return_counts=True
        )
        self.pairs = Pairs(pairs.earlier, pairs.later, compact)
        timings = self._choose_timings()
        inside = (self.masks @ self.counts.astype(float)).astype(int)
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
        self._describe_null(self.counts)
        self.control_lags = _control_lags(numerology, positions)
        for lag in self.control_lags:
            control = _pairs_at(
                lag, numerology.frame, positions, grid, CONTROL_PAIRS + 2 * inside.max()
            )
            # One coherent pulse that fills a prefix at the useful lag fills this much at `lag`.
            masks = grid.masks(longer_by=numerology.fft - lag)[timings]
            self.controls.append((control, masks))

    def _set_up_dense(self, numerology: Numerology, matrix: SamplingMatrix) -> None:
        self.grid = OffsetGrid(numerology, DENSE_BINS_PER_PREFIX)
        self.dense = StationaryFit(numerology, matrix, self.grid)
        # A demodulator's chips can cancel a bin, or a prefix's worth of them. Scaled up to
        # unit variance, the rounding that is left would raise false alarms.
        powers = self.dense.covariance.diagonal()
        self.used = np.flatnonzero(powers > ROUNDING_SHARE * powers.max())
        self.pairs = Pairs(*self.dense.groups(self.used))
        self.counts = np.ones(len(self.used), dtype=int)
        self._choose_timings()
        variances = np.sum((self.masks @ self.gram) * self.masks, axis=1)
        seen = variances > ROUNDING_SHARE * powers.max()
        self.masks, self.timings, variances = self.masks[seen], self.timings[seen], variances[seen]
        if len(variances) < 2:
            raise SenseError(
                f"this {matrix.kind} matrix hides the prefix from the blind detector: "
                "change its seed or ratio, or use the paired matrix"
            )
        # The weights already cancel stationary inputs, and in doing so correlate the bins.
        self.shares = np.zeros(len(variances))
        self.scales = variances**-0.5
        self.energy_gains = variances / (self.masks @ np.diag(self.gram))
        self._describe_null(np.diag(self.gram))

    def _choose_timings(self) -> np.ndarray:
        masks = self.grid.masks().take(self.used, axis=1)
        timings, self.timings = self.grid.distinct(masks)
        self.masks = np.ascontiguousarray(masks[timings])
        return timings

    def _describe_null(self, variances: np.ndarray) -> None:
        self._variances = variances
        # Averages over the timings need only a sample; golden steps follow no pattern of bins.
        count = len(self.timings)
        some = np.arange(count)
        if count > 2 * SAMPLED_TIMINGS:
            some = (np.arange(SAMPLED_TIMINGS) * 0.6180339887 % 1 * count).astype(int)
        contrasts = self.contrasts(some)
        mixed = contrasts * variances if self.dense is None else contrasts @ self.gram
        inside = mixed.astype(np.float32) @ self.masks.astype(np.float32).T
        correlations = (inside - mixed.sum(axis=1, keepdims=True) * self.shares) * self.scales
        #: The mean of the statistic over all timings, as a share of its peak, for one prefix.
        self.overlap = float(np.mean(correlations**2))
        self.null = NullModel(
            timings=count,
            neighbour_correlation=correlations[np.arange(len(some)), some - 1],
            mirror_correlation=float(-np.mean(correlations.min(axis=1))),
            overlap=self.overlap,
            prefix_products=self.prefix_products(some),
            all_products=self.rows * int(self.counts.sum()),
            segments=self.segments,
            dense=self.dense is not None,
        )
        self.levels, self.log_p_values = tail_table(self.null)


def surely_suits_paired(numerology: Numerology, size: int, frames: int) -> bool:
    """Whether the test will accept a paired matrix of `size` rows, without setting it up.

    Half of the rows or more begin a pair, and the best timing's prefixes hold at least the mean
    share of those. No timing holds them all, since a short prefix and its copy lie apart.
    """
    products = size * sum(numerology.prefixes) / numerology.frame * (frames - 1)
    brief = 3 * max(numerology.prefixes) <= numerology.fft
    if not (brief and frames >= FEWEST_FRAMES and min(size, products / 4) >= FEWEST_PRODUCTS):
        return False
    _require_chunk_fits(size, segments_for(frames, size))
    _selection_grid(numerology)
    return True


def _require_chunk_fits(size: int, segments: int) -> None:
    what = f"the blind detector with M = {size}"
    require_memory(32 * size * (segments + 8), what, "lower the ratio")


def _selection_grid(numerology: Numerology) -> OffsetGrid:
    grid = OffsetGrid(numerology, BINS_PER_PREFIX)
    require_memory(24 * grid.count**2, "this pattern of prefixes", "give a shorter pattern")
    return grid


def segments_for(frames: int, size: int) -> int:
    """The frames in a chunk, but for the one that only completes their pairs."""
    fewest, most = CHUNK_ROWS
    chunks = -(-(frames - 1) // min(max(CHUNK_SAMPLES // size, fewest), most))
    return -(-(frames - 1) // chunks)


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
    near_pilots = np.any([np.abs(shares - lag) < 0.02 for lag in PILOT_LAGS], axis=0)
    merit = pair_counts[lags] * np.where(near_pilots, 0.6, 1)
    ranges = [merit * ((low <= shares) & (shares <= high)) for low, high in CONTROL_RANGES]
    return [int(np.argmax(candidates)) for candidates in ranges if candidates.max() >= 2]
