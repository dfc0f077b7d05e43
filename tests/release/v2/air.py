# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples behind the stored files, besides those of the first release."""

import numpy as np
from release.v1.air import LTE, LTE_RATE, noise

COSETS = "16:0,1,3,7"
CELL_OFFSET, CELL_WIDTH, CELL_SNR_DB = 300e3, 24 * 15e3, 15


def cell(count, seed=3):
    """LTE's lengths on 24 subcarriers off the centre, at 1.92 MS/s, in noise of power 1."""
    (fft, prefixes), rng = LTE, np.random.RandomState(seed)
    prefixes *= count // (fft * len(prefixes)) + 1
    grid = np.zeros((len(prefixes), fft), complex)
    grid[:, np.arange(-12, 12)] = 1j ** rng.randint(4, size=(len(prefixes), 24))
    symbols = np.fft.ifft(grid, norm="ortho")
    signal = np.concatenate([np.r_[s[-c:], s] for s, c in zip(symbols, prefixes, strict=True)])
    carrier = np.exp(2j * np.pi * (CELL_OFFSET + 7.5e3) / LTE_RATE * np.arange(count))
    return (10 ** (CELL_SNR_DB / 20) * signal[:count] * carrier + noise(count, seed + 1)).astype(
        np.complex64
    )


def cosets_of(samples):
    """What a front end with COSETS gives, of shape (periods, 4)."""
    return samples.reshape(-1, 16)[:, [0, 1, 3, 7]]
