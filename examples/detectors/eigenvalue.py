# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors of your own, to copy. docs/research.md explains them.

    python3 apps/simulate.py sweep --detector blind,examples/detectors/eigenvalue.py:largest_share

A function gets what its parameters name: `covariance` (M x M) or `frames` (N_B x M), and any of
`whitener`, `matrix` and `numerology`. It returns one number, which a signal makes larger.
"""

import numpy as np


def largest_share(covariance: np.ndarray, whitener: np.ndarray) -> float:
    """The largest eigenvalue over their sum, which does not depend on the noise level."""
    # The matrix colours white noise, and the whitener undoes that.
    eigenvalues = np.linalg.eigvalsh(whitener @ covariance @ whitener.conj().T)
    return eigenvalues[-1] / eigenvalues.sum()


def largest_share_of_frames(frames: np.ndarray, whitener: np.ndarray) -> float:
    """The same statistic, and far quicker where a window has fewer frames than M, as LTE's has."""
    white = frames @ whitener.T
    eigenvalues = np.linalg.eigvalsh(white @ white.conj().T)
    return eigenvalues[-1] / eigenvalues.sum()
