# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples behind the stored files. RandomState's stream is the same in every NumPy."""

import numpy as np

LTE = (128, (10, 9, 9, 9, 9, 9, 9))
WIFI = (64, (16,))
MODEM = (256, (64,))
LTE_RATE, LTE_WINDOW = 1.92e6, 19200


def noise(count, seed=1):
    values = np.random.RandomState(seed).standard_normal(2 * count) * 0.5**0.5
    return values.astype(np.float32).view(np.complex64)


def ofdm(lengths, count, snr_db=10, seed=2):
    """QPSK on every subcarrier, from the start of a frame, in noise of power 1."""
    (fft, prefixes), rng = lengths, np.random.RandomState(seed)
    prefixes *= count // (fft * len(prefixes)) + 1
    symbols = np.fft.ifft(1j ** rng.randint(4, size=(len(prefixes), fft)), norm="ortho")
    signal = np.concatenate([np.r_[s[-c:], s] for s, c in zip(symbols, prefixes, strict=True)])
    return (10 ** (snr_db / 20) * signal[:count] + noise(count, seed + 1)).astype(np.complex64)


def keyed_lte():
    """Four windows of noise, eight of LTE, and four of noise."""
    return np.r_[noise(4 * LTE_WINDOW), ofdm(LTE, 8 * LTE_WINDOW), noise(4 * LTE_WINDOW, 5)]


def integers(samples, dtype="<i2", scale=1000, zero=0):
    return (np.rint(scale * samples.view(np.float32)) + zero).astype(dtype)
