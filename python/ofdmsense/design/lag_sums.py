# SPDX-License-Identifier: GPL-3.0-or-later
"""Lag sums: how a test reads the covariance behind any matrix, and their moments in white noise.

Let Q be the matrix with orthonormal rows, y = Qx a compressed frame, and u = Q^H y its
back-projection. A lag sum adds u[n + lag] conj(u[n]) over the n of one timing bin. It is the
covariance's projection on that part of a cyclic prefix, so no regressor has to be stored.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.matrices import SamplingMatrix

# Rows of the projector at a time, which bounds the temporary arrays.
BLOCK_ROWS = 512


class Terms(NamedTuple):
    """The products in one lag's sums.

    Entry 2W i + j of the covariance is the mean of x[j] conj(x[i]), where x is a frame of W
    samples followed by the next.
    """

    bins: np.ndarray
    entries: np.ndarray
    weights: np.ndarray


class DenseLagSums:
    """Behind any matrix. The covariance is that of u. `bins` is the bin of each n in a frame."""

    def __init__(self, matrix: SamplingMatrix, bins: np.ndarray, single: bool = False) -> None:
        from scipy import sparse

        self.width, self._bins = matrix.shape[1], bins
        self.whitener = matrix.whitener() @ np.eye(matrix.shape[0])
        #: Q^H.
        self.back = np.asarray(matrix.operator().T @ self.whitener.T).conj()
        if single:
            self.back = self.back.astype(np.complex64 if matrix.is_complex else np.float32)
        #: Q^H Q, the covariance of u in white noise.
        self.projector = self.back @ self.back.conj().T
        ones = np.ones(self.width, self.back.real.dtype)
        self._binning = sparse.csc_matrix((ones, (bins, np.arange(self.width))))

    def terms(self, lag: int) -> Terms:
        earlier = np.arange(self.width)
        return Terms(self._bins, (2 * self.width + 1) * earlier + lag, np.ones(self.width))

    def product_powers(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """The mean squared magnitude of those entries' products."""
        powers, place = self.projector.diagonal().real, later % self.width
        shared = np.abs(self.projector[place, earlier]) ** 2 * (later < self.width)
        return np.asarray(powers[earlier] * powers[place] + shared)

    def white_frames(self, whitened: np.ndarray) -> np.ndarray:
        """The frames whose covariance is taken, from those that Q gives."""
        return np.asarray(whitened @ self.back.T)

    def covariance(self, lag: int) -> np.ndarray:
        """Between the sums of each two bins."""
        projector, rest = self.projector, self.width - lag
        # The later samples are correlated if they lie in one frame: this one, or the next.
        within = self._binned(projector[lag:, lag:], projector[:rest, :rest], 0)
        return within + self._binned(projector[:lag, :lag], projector[rest:, rest:], rest)

    def pseudo_covariance(self, lag: int) -> np.ndarray:
        """The same with no conjugate. It makes the real and imaginary parts differ."""
        rest = self.width - lag
        return self._binned(self.projector[lag:, :rest], self.projector[:rest, lag:], 0)

    def stationary_overlaps(self, lag: int, lags: np.ndarray) -> np.ndarray:
        """Between each bin's sum (rows) and the whole frame's at each of the rising `lags`."""
        frame = self.width
        overlaps = np.empty((frame, len(lags)), self.projector.dtype)
        runs = np.split(np.arange(len(lags)), np.flatnonzero(np.diff(lags) > 1) + 1)
        spans = [(run[0], run[-1] + 1, lags[run[0]], lags[run[-1]] + frame) for run in runs]
        # The later sample's row, between zeros: frames -1 to 2 of the block-diagonal projector.
        later = np.zeros(4 * frame, self.projector.dtype)
        for n, earlier in enumerate(self.projector):
            start = frame * (1 + (n + lag) // frame)
            later[start : start + frame] = self.projector[(n + lag) % frame]
            for first, end, low, high in spans:
                overlaps[n, first:end] = np.correlate(later[frame + low : frame + high], earlier)
            later[start : start + frame] = 0
        return np.asarray(self._binning @ overlaps)

    def _binned(self, later: np.ndarray, earlier: np.ndarray, first: int) -> np.ndarray:
        """Sums later conj(earlier) by bin along both axes, which begin at sample `first`."""
        binning = self._binning[:, first : first + len(later)]
        by_row = np.zeros((binning.shape[0], len(later)), later.dtype)
        for start in range(0, len(later), BLOCK_ROWS):
            block = slice(start, start + BLOCK_ROWS)
            by_row += binning[:, block] @ (later[block] * earlier[block].conj())
        return np.asarray(binning @ by_row.T).T


class SparseLagSums:
    """Behind a selection or a demodulator, where each u[n] is a multiple of one compressed
    sample. The covariance is then that of the compressed frames themselves."""

    def __init__(self, matrix: SamplingMatrix, bins: np.ndarray) -> None:
        self.width, self._frame = matrix.shape
        self._bins, self._powers = bins, matrix.whitener().diagonal() ** -2
        rows = matrix.operator().tocoo()
        self._row_of, self._weights = np.zeros(self._frame, int), np.zeros(self._frame)
        self._row_of[rows.col] = rows.row
        self._weights[rows.col] = rows.data / self._powers[rows.row]
        self._stationary: dict[bytes, Terms] = {}

    def terms(self, lag: int) -> Terms:
        frames, later = np.divmod(np.arange(self._frame) + lag, self._frame)
        weights = self._weights * self._weights[later]
        entries = self.width * (2 * self._row_of + frames) + self._row_of[later]
        kept = np.flatnonzero(weights)
        return Terms(self._bins[kept], entries[kept], weights[kept])

    def product_powers(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        powers = self._powers[earlier] * self._powers[later % self.width]
        return np.asarray(powers * (1 + (earlier == later)))

    def white_frames(self, whitened: np.ndarray) -> np.ndarray:
        return np.asarray(whitened * np.sqrt(self._powers))

    def covariance(self, lag: int) -> np.ndarray:
        return self._overlaps(self.terms(lag), self.terms(lag))

    def pseudo_covariance(self, lag: int) -> np.ndarray:
        return self._overlaps(self.terms(lag), self._real_terms(lag))

    def stationary_overlaps(self, lag: int, lags: np.ndarray) -> np.ndarray:
        if (key := lags.tobytes()) not in self._stationary:
            parts = [self.terms(each) if each >= 0 else self._real_terms(-each) for each in lags]
            columns = np.repeat(np.arange(len(lags)), [len(part.bins) for part in parts])
            entries = np.concatenate([part.entries for part in parts])
            weights = np.concatenate([part.weights for part in parts])
            self._stationary[key] = Terms(columns, entries, weights)
        return self._overlaps(self.terms(lag), self._stationary[key], len(lags))

    def _real_terms(self, lag: int) -> Terms:
        """Those on the diagonal, which alone correlate with their own conjugates."""
        terms = self.terms(lag)
        real = terms.entries % (2 * self.width + 1) == 0
        return Terms(*(part[real] for part in terms))

    def _overlaps(self, first: Terms, second: Terms, columns: int | None = None) -> np.ndarray:
        from scipy import sparse

        used, places = np.unique(first.entries, return_inverse=True)
        earlier, later = np.divmod(first.entries, 2 * self.width)
        weights = first.weights * self._powers[earlier] * self._powers[later % self.width]
        count = self._bins.max() + 1
        left = sparse.csr_matrix((weights, (first.bins, places)), (count, len(used) + 1))
        places = np.searchsorted(used, second.entries)
        shared = np.append(used, -1)[places] == second.entries
        parts = (second.weights[shared], (places[shared], second.bins[shared]))
        right = sparse.csr_matrix(parts, (len(used) + 1, columns or count))
        return np.asarray((left @ right).toarray())


LagSums = DenseLagSums | SparseLagSums
