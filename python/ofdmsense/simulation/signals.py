# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise, OFDM, and what a channel does to it. Everything is complex64."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from ..model.numerology import Numerology

_LEVELS = np.array([-3, -1, 1, 3]) / math.sqrt(10)
QAM16 = (_LEVELS[:, None] + 1j * _LEVELS).ravel()


def noise(rng: np.random.Generator, count: int) -> np.ndarray:
    """White Gaussian noise of power 1."""
    parts = rng.standard_normal(2 * count, np.float32)
    parts *= np.float32(math.sqrt(0.5))
    return parts.view(np.complex64)


def ofdm(
    rng: np.random.Generator,
    numerology: Numerology,
    frames: int,
    *,
    start: float = 0,
    occupancy: float = 1,
    clock_ppm: float = 0,
) -> np.ndarray:
    """16-QAM OFDM of power 1, for as many input samples as `frames` frames take.

    The first sample lies `start` grid samples after a frame's beginning. The subcarriers fill
    the share `occupancy` of the sampled band. The receiver's clock runs `clock_ppm` fast.
    Times between the grid's samples are computed exactly, not interpolated.
    """
    count = math.ceil(frames * (numerology.frame * numerology.step))
    spacing = 1 / (numerology.step * (1 + 1e-6 * clock_ppm))
    start %= numerology.frame
    sent = math.floor((start + (count - 1) * spacing) / numerology.frame) + 1
    used = int(np.clip(round(occupancy * numerology.fft * numerology.step), 1, numerology.fft))
    cells = (QAM16 / math.sqrt(used)).astype(np.complex64)[
        rng.integers(0, len(QAM16), (sent * len(numerology.prefixes), used), np.uint8)
    ]
    if spacing == 1 and start == int(start):
        return modulate(cells, numerology)[int(start) : int(start) + count]
    return _off_grid(cells, numerology, start, spacing)[:count]


def amplitude(snr_db: float) -> np.float32:
    """The gain that puts a signal of power 1 that far above noise of power 1."""
    return np.float32(10 ** (snr_db / 20))


def phasors(turns: np.ndarray) -> np.ndarray:
    """exp(2 pi i turns). A sine and a cosine in single precision take a sixth of the time."""
    angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
    out = np.empty(angles.shape, np.complex64)
    out.real, out.imag = np.cos(angles), np.sin(angles)
    return out


def delay(samples: np.ndarray, count: int) -> np.ndarray:
    """Delay by whole samples. The end wraps round, so whole frames stay a steady signal."""
    return np.roll(samples, count, axis=-1)


def carrier_offset(samples: np.ndarray, cycles_per_sample: float | np.ndarray) -> np.ndarray:
    """A CFO, or any shift in frequency: by one amount or one for each row."""
    count = samples.shape[-1]
    # Two short tables and a product cost far less than an exponential for each sample.
    width = math.isqrt(count) + 1
    angles = 2 * np.pi * np.asarray(cycles_per_sample)[..., None] * np.arange(width)
    fine, coarse = (np.exp(1j * scale * angles).astype(np.complex64) for scale in (1, width))
    turns = (coarse[..., :, None] * fine[..., None, :]).reshape(*angles.shape[:-1], -1)
    return np.asarray(samples * turns[..., :count])


def multipath(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Pass through one channel, or one for each row. The end wraps round, as in `delay`."""
    taps = np.asarray(taps, np.complex64)
    received = np.zeros(samples.shape, np.complex64)
    for lag in np.flatnonzero(np.atleast_2d(taps).any(axis=0)):
        received += taps[..., lag, None] * delay(samples, lag)
    return received


def random_taps(rng: np.random.Generator, channels: int, delays: np.ndarray) -> np.ndarray:
    """Rows of Gaussian taps at whole `delays`, each row scaled to energy 1."""
    taps = np.zeros((channels, max(delays) + 1), np.complex64)
    taps[:, delays] = noise(rng, channels * len(delays)).reshape(channels, -1)
    return np.asarray(taps / np.linalg.norm(taps, axis=1, keepdims=True))


def modulate(cells: np.ndarray, numerology: Numerology) -> np.ndarray:
    """Whole frames of symbols with their cyclic prefixes. Each row of cells is centred on 0 Hz."""
    size, below = numerology.fft, cells.shape[1] // 2
    spectra = np.zeros((len(cells), size), np.complex64)
    spectra[:, : cells.shape[1] - below] = cells[:, below:]
    spectra[:, size - below :] = cells[:, :below]
    symbols = fft.ifft(spectra, norm="forward", overwrite_x=True)
    order = [i * size + np.arange(-cp, size) % size for i, cp in enumerate(numerology.prefixes)]
    frames = symbols.reshape(-1, len(order) * size)
    return np.asarray(frames.take(np.concatenate(order), axis=1).ravel())


def _off_grid(
    cells: np.ndarray, numerology: Numerology, start: float, spacing: float
) -> np.ndarray:
    """Sums each symbol's subcarriers at the times that fall in it, by the chirp z-transform."""
    size, used = numerology.fft, cells.shape[1]
    prefixes = np.resize(numerology.prefixes, len(cells))
    edges = np.concatenate([[0], np.cumsum(prefixes + size)])
    firsts = np.maximum(np.ceil((edges - start) / spacing), 0)
    lengths = np.diff(firsts)
    steps = np.arange(int(lengths.max()))
    # Each symbol's first sample, in useful lengths after the end of its prefix.
    leads = (start + firsts[:-1] * spacing - edges[:-1] - prefixes) / size
    # Bluestein's identity, kn = (k^2 + n^2 - (n - k)^2) / 2, makes the sum a convolution.
    # SciPy's CZT does the same in double precision, at four times the cost.
    lowest = -(used // 2)
    lags = np.arange(1 - used, len(steps)) - lowest

    def chirp(index: np.ndarray) -> np.ndarray:
        return np.exp(1j * np.pi * spacing / size * index**2).astype(np.complex64)

    cells = carrier_offset(cells, leads) * chirp(lowest + np.arange(used))
    cells *= np.exp(2j * np.pi * lowest * leads).astype(np.complex64)[:, None]
    length = fft.next_fast_len(len(lags))
    spectra = fft.fft(cells, length) * fft.fft(chirp(lags).conj(), length)
    symbols = fft.ifft(spectra, overwrite_x=True)[:, used - 1 : len(lags)] * chirp(steps)
    return np.asarray(symbols[steps < lengths[:, None]])
