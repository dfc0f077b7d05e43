# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind test's weights for a matrix that mixes samples."""

from __future__ import annotations

import numpy as np
from scipy import fft, linalg

from ..base.errors import SenseError
from ..base.limits import require_memory
from ..model.matrices import SamplingMatrix
from ..model.numerology import Numerology
from .offsets import OffsetGrid

# Keeps the lags' Gram matrix positive definite where the matrix cannot see some lag.
RIDGE = 1e-11
# Below this share of a bin's pattern, what the projection leaves is mostly rounding.
LEAST_SURVIVING_SHARE = 1e-3


def prefix_weights(
    numerology: Numerology, matrix: SamplingMatrix, grid: OffsetGrid
) -> tuple[np.ndarray, np.ndarray]:
    """The whitener (M, M), and weights (bins, M, 2M) on products of whitened samples.

    Weight [b, j, i] multiplies y[i] conj(y[j]), where y is a frame followed by the next. It is
    bin b's part of the prefix pattern, less all that any stationary input could put there.
    """
    size, frame = matrix.shape
    lag_count = 3 * frame - 1
    too_few = SenseError(
        f"M = {size} is too small for the blind detector behind a {matrix.kind} matrix: too few "
        f"of its {2 * size**2} equations remain once {lag_count} stationary lags are removed; "
        "raise the ratio or use the paired matrix"
    )
    if size**2 < lag_count:
        raise too_few
    require_memory(
        40 * lag_count**2 + 32 * grid.count * size**2,
        f"the blind detector behind a {size} x {frame} {matrix.kind} matrix",
        "use the paired matrix",
    )
    whitener = matrix.whitener() @ np.eye(size)
    rows = np.asarray(matrix.operator().T @ whitener.T).T
    two_frames = linalg.block_diag(rows, rows)
    fits = _stationary_fits(rows.T @ rows, numerology.fft, grid)
    bins = grid.bin_of(np.arange(frame))
    weights = np.empty((grid.count, size, 2 * size), dtype=np.float32)
    whole = 0.0
    for index, fit in enumerate(fits):
        members = np.flatnonzero(bins == index)
        pattern = rows[:, members] @ two_frames[:, members + numerology.fft].T
        stationary = linalg.toeplitz(fit[frame - 1 :: -1], fit[frame - 1 :])
        weights[index] = pattern - rows @ stationary @ two_frames.T
        whole += np.sum(pattern**2)
    if np.sum(weights**2) <= LEAST_SURVIVING_SHARE * whole:
        raise too_few
    return whitener, weights


def _stationary_fits(projector: np.ndarray, lag: int, grid: OffsetGrid) -> np.ndarray:
    """For each bin, the least-squares fit of lags -(N-1) to 2N-1 to its pattern."""
    frame = len(projector)
    two_frames = linalg.block_diag(projector, projector)
    length = fft.next_fast_len(3 * frame - 1, real=True)
    lags = np.arange(1 - frame, 2 * frame)
    # Both the Gram matrix of the lags and their overlap with a pair are cross-correlations.
    spectrum = fft.rfft2(two_frames, (length, length))
    spectrum *= fft.rfft2(projector, (length, length)).conj()
    gram = fft.irfft2(spectrum, (length, length), overwrite_x=True)[np.ix_(lags, lags)]
    del spectrum
    cross = fft.rfft(two_frames[lag : lag + frame], length) * fft.rfft(projector, length).conj()
    overlaps = np.zeros((grid.count, len(lags)))
    np.add.at(overlaps, grid.bin_of(np.arange(frame)), fft.irfft(cross, length)[:, lags])
    gram[np.diag_indices_from(gram)] += RIDGE * gram.diagonal().max()
    return linalg.cho_solve(linalg.cho_factor(gram, overwrite_a=True), overlaps.T).T
