# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's GLRT in closed form.

Whitening by (K Delta K^T)^(-1/2) equals making the rows of A orthonormal and using the
Frobenius inner product, so the Kronecker product K is never built.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_memory, require_probability, require_whole
from ..model.matrices import SamplingMatrix, require_matrix
from ..model.numerology import Numerology, require_numerology

# Eigenvalues of the regressors' Gram matrix below this share of its scale are rounding.
RANK_TOLERANCE = 1e-10
# The accumulator's sums and four buffered items in double complex, and the detector's work.
BYTES_PER_COVARIANCE_ENTRY = 120
BYTES_PER_REGRESSOR_ENTRY = 40


class Glrt:
    """The F test for a prefix in the compressed covariance, over a channel of `taps` taps."""

    def __init__(self, numerology: Numerology, matrix: SamplingMatrix, taps: int = 1) -> None:
        from scipy import sparse  # Only here: SciPy would double the app's start-up time.

        require_numerology(numerology)
        require_matrix(matrix)
        self.taps = require_whole("the number of taps", taps, 1, min(numerology.prefixes) + 1)
        self.size = size = matrix.shape[0]
        #: Behind a real matrix the test reads only the covariance's real part, as the paper's.
        self._is_complex = is_complex = matrix.is_complex
        count = self.taps**2 if is_complex else self.taps * (self.taps + 1) // 2
        entries = size**2 if matrix.dense is not None else 8 * size
        require_memory(
            BYTES_PER_COVARIANCE_ENTRY * size**2
            + BYTES_PER_REGRESSOR_ENTRY * (1 + is_complex) * count * (entries + count),
            f"the GLRT with M = {size} and {self.taps} tap(s)",
            "use the blind detector, a lower ratio or fewer taps",
        )
        self.whitener = matrix.whitener()
        rows = self.whitener @ matrix.operator()
        #: One flattened M x M pattern per row, as seen through the orthonormal rows.
        self.regressors = sparse.vstack(
            [
                sparse.csr_matrix(rows @ (pattern @ rows.conj().T)).reshape(1, -1)
                for pattern in channel_patterns(numerology, self.taps, is_complex)
            ],
            format="csr",
        )
        self.traces = np.real(self.regressors @ np.eye(size).ravel())
        gram = (self.regressors @ self.regressors.conj().T).toarray().real
        values, vectors = np.linalg.eigh(gram - np.outer(self.traces, self.traces) / size)
        keep = values > RANK_TOLERANCE * size
        #: Combines the regressors, less their traces, into an orthonormal set.
        self.mixer = (vectors[:, keep] / np.sqrt(values[keep])).T
        #: The F distribution's degrees of freedom, from the numerical rank.
        self.signal_dof = int(keep.sum())
        equations = size**2 if is_complex else size * (size + 1) // 2
        self.noise_dof = equations - self.signal_dof - 1
        if self.signal_dof == 0:
            raise SenseError(
                "the matrix never sees a prefix sample together with its copy: "
                "raise the ratio or use the aligned matrix"
            )
        if self.noise_dof < 1:
            raise SenseError(
                f"M = {size} is too small for {self.taps} taps: raise the ratio or use fewer taps"
            )

    def statistic(self, covariance: np.ndarray) -> float:
        """The test statistic for the M x M sample covariance of the compressed frames."""
        white = self._whiten(covariance)
        explained = self._explained(white)
        residual = np.sum(np.abs(white) ** 2) - white.trace().real ** 2 / self.size - explained
        return float(self.noise_dof / self.signal_dof * explained / residual)

    def threshold(self, pfa: float) -> float:
        """The upper `pfa` quantile of the F distribution."""
        from scipy import special

        pfa = require_probability("Pfa", pfa)
        share = special.betaincinv(self.noise_dof / 2, self.signal_dof / 2, pfa)
        return float(self.noise_dof / self.signal_dof * (1 - share) / share)

    def p_value(self, statistic: float) -> float:
        """The chance that noise alone gives a larger statistic."""
        from scipy import special

        return float(special.fdtrc(self.signal_dof, self.noise_dof, statistic))

    def noncentrality(self, covariance: np.ndarray, frames: int) -> float:
        """The F distribution's noncentrality, given the true covariance of compressed frames."""
        white = self._whiten(covariance)
        return float(frames * self._explained(white) / (white.trace().real / self.size) ** 2)

    def _whiten(self, covariance: np.ndarray) -> np.ndarray:
        if np.shape(covariance) != (self.size, self.size):
            raise SenseError(
                f"the covariance has shape {np.shape(covariance)}: give {self.size} x {self.size}"
            )
        read = np.asarray(covariance) if self._is_complex else np.real(covariance)
        return np.asarray(self.whitener @ (self.whitener @ read).conj().T)

    def _explained(self, white: np.ndarray) -> float:
        overlap = self.regressors @ white.ravel().conj() - self.traces * white.trace() / self.size
        return float(np.sum((self.mixer @ overlap.real) ** 2))


def channel_patterns(numerology: Numerology, taps: int, imaginary: bool = False) -> list[Any]:
    """The sparse N x N covariances of each pair of taps: their real parts, and `imaginary` too."""
    from scipy import sparse

    size, lag = numerology.frame, numerology.fft
    prefix = numerology.prefix_positions
    # This frame and the one before it, whose end the delayed taps reach into.
    prefix = np.concatenate([prefix, prefix + size])
    copies = sparse.csr_matrix((np.ones(len(prefix)), (prefix, prefix + lag)), (2 * size,) * 2)
    signal = copies + copies.T + sparse.identity(2 * size, format="csr")
    patterns = []
    for i in range(taps):
        for j in range(i + 1):
            pattern = signal[size - i : 2 * size - i, size - j : 2 * size - j]
            patterns.append((pattern + pattern.T) / 2)
            if imaginary and i != j:
                patterns.append(0.5j * (pattern - pattern.T))
    return patterns
