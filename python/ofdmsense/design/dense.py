# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind test behind a matrix that mixes samples: lag sums, less every stationary lag."""

from __future__ import annotations

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_memory
from ..model.matrices import SamplingMatrix
from ..model.numerology import Numerology
from .lag_sums import DenseLagSums
from .offsets import OffsetGrid

# Keeps the lags' Gram matrix positive definite where the matrix cannot see some lag.
RIDGE = 1e-11
# Below this share of a bin's pattern, what the projection leaves is mostly rounding.
LEAST_SURVIVING_SHARE = 1e-3
CURE = "use the paired matrix, or the glrt detector with sync unknown"


class StationaryFit:
    """Each bin's lag sum at the useful length, less all that a stationary input could put there."""

    def __init__(self, numerology: Numerology, matrix: SamplingMatrix, grid: OffsetGrid) -> None:
        from scipy import linalg  # Only here: SciPy would double the app's start-up time.

        size, frame = matrix.shape
        self._lag, self._matrix = numerology.fft, matrix
        #: Every lag between a frame's samples and its own or the next one's.
        self.lags = lags = np.arange(1 - frame, 2 * frame)
        too_few = SenseError(
            f"M = {size} is too small for the blind detector behind a {matrix.kind} matrix: too "
            f"few of its {2 * size**2} equations remain once {len(lags)} stationary lags are "
            f"removed; raise the ratio, or {CURE}"
        )
        if size**2 < len(lags):
            raise too_few
        require_memory(
            40 * (1 + matrix.is_complex) * len(lags) ** 2,
            f"the blind detector behind a {size} x {frame} {matrix.kind} matrix",
            CURE,
        )
        self.bins = grid.bin_of(np.arange(frame))
        self.sums = DenseLagSums(matrix, self.bins)
        overlaps = self.sums.stationary_overlaps(self._lag, lags)
        gram = _lag_gram(self.sums.projector, lags).conj()
        ridge = RIDGE * gram.diagonal().real.max()
        gram[np.diag_indices_from(gram)] += ridge
        #: By bin and lag.
        self.fits = linalg.cho_solve(linalg.cho_factor(gram, overwrite_a=True), overlaps.T).T
        whole = self.sums.covariance(self._lag)
        #: Between what is left of each two bins, in white noise.
        self.covariance = (whole - self.fits @ (overlaps + ridge * self.fits).conj().T).real
        if self.covariance.trace() <= LEAST_SURVIVING_SHARE * whole.trace().real:
            raise too_few

    def groups(self, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The earlier sample, the later one and the group of each product: a group for each of
        `bins`, and then one for each lag."""
        frame = len(self.bins)
        own = [np.flatnonzero(self.bins == each) for each in bins]
        whole = [np.arange(max(-lag, 0), min(frame, 2 * frame - lag)) for lag in self.lags]
        counts = [len(group) for group in own + whole]
        earlier = np.concatenate(own + whole)
        later = earlier + np.repeat([*[self._lag] * len(own), *self.lags], counts)
        return earlier, later, np.repeat(np.arange(len(counts)), counts)

    def weights(self, bins: np.ndarray) -> np.ndarray:
        """On those groups, for each of `bins`."""
        return np.hstack([np.eye(len(bins)), -self.fits[bins]])

    def responses(self, bins: np.ndarray) -> np.ndarray:
        """The mean of each of `bins` (rows) if one sample (columns) recurs a useful length on."""
        samples = DenseLagSums(self._matrix, np.arange(len(self.bins)))
        stationary = samples.stationary_overlaps(self._lag, self.lags).conj().T
        own = np.equal.outer(bins, self.bins) @ samples.covariance(self._lag)
        return np.asarray((own - self.fits[bins] @ stationary).real)


def _lag_gram(projector: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """The covariance between whole frames' sums at each two lags: a cross-correlation."""
    from scipy import fft, linalg

    real = np.isrealobj(projector)
    forward, inverse = (fft.rfft2, fft.irfft2) if real else (fft.fft2, fft.ifft2)
    shape = (fft.next_fast_len(len(lags), real=real),) * 2
    spectrum = forward(linalg.block_diag(projector, projector), shape)
    spectrum *= forward(projector, shape).conj()
    return np.asarray(inverse(spectrum, shape, overwrite_x=True)[np.ix_(lags, lags)])
