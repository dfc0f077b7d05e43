# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors to compare with: the paper's baseline, and two that need every sample."""

from __future__ import annotations

import numpy as np

from ..base.limits import require_memory
from ..model.matrices import SamplingMatrix, require_matrix

# The system of equations, its singular vectors and its inverse.
BYTES_PER_COEFFICIENT = 40


class SpectrumRecovery:
    """The power spectrum of a stationary input, from its compressed covariance.

    Least squares fits the 2N - 1 lags of a Toeplitz covariance. Where M is too small to
    determine them, the fit is the one of least norm.
    """

    def __init__(self, matrix: SamplingMatrix) -> None:
        require_matrix(matrix)
        size, frame = matrix.shape
        require_memory(
            BYTES_PER_COEFFICIENT * size**2 * 2 * frame,
            f"spectrum recovery behind a {size} x {frame} matrix",
            "use a shorter frame or a lower ratio",
        )
        self._rows = rows = matrix.operator() @ np.eye(frame)
        later = [rows[:, lag:] @ rows[:, : frame - lag].conj().T for lag in range(frame)]
        # Lags 0 to N - 1, then the negative ones, as the DFT orders them.
        patterns = np.array(later + [pattern.conj().T for pattern in later[:0:-1]])
        self._inverse = np.linalg.pinv(patterns.reshape(len(patterns), -1), rcond=1e-10)

    def spectrum(self, covariances: np.ndarray) -> np.ndarray:
        """The 2N - 1 bins, in the DFT's order, for each M x M covariance."""
        return np.fft.fft(_flatten(covariances) @ self._inverse).real

    def energy(self, covariances: np.ndarray) -> np.ndarray:
        """The baseline's statistic: the mean of those bins, which is the power at lag 0."""
        return np.asarray((_flatten(covariances) @ self._inverse[:, 0]).real)

    def noise_energies(self, rng: np.random.Generator, frames: int, count: int) -> np.ndarray:
        """Draws of `energy` in white noise of power 1, from which to take a threshold."""
        # The energy is a quadratic form, so along its eigenvectors it is a sum of gamma variates.
        size = len(self._rows)
        weights = self._inverse[:, 0].reshape(size, size)
        gains = np.linalg.eigvals(weights.T @ self._rows @ self._rows.conj().T).real
        return np.asarray(rng.standard_gamma(frames, (count, size)) @ gains / frames)


def mean_power(windows: np.ndarray) -> np.ndarray:
    """The energy detector's statistic, for each row of full-rate samples."""
    return np.array([np.vdot(row, row).real for row in windows], float) / windows.shape[1]


def prefix_correlation(windows: np.ndarray, fft: int) -> np.ndarray:
    """The cyclic-prefix detector's statistic, for each row of full-rate samples.

    It is the squared correlation coefficient at lag `fft`, scaled to be exponential with mean 1
    in white noise. It needs neither timing nor the noise level, and a tone fools it.
    """
    sums = np.array([np.vdot(row[:-fft], row[fft:]) for row in windows], complex)
    return np.asarray(np.abs(sums / mean_power(windows)) ** 2 / (windows.shape[1] - fft))


def _flatten(covariances: np.ndarray) -> np.ndarray:
    return np.reshape(covariances, (*np.shape(covariances)[:-2], -1))
