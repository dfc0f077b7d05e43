# SPDX-License-Identifier: GPL-3.0-or-later
"""The first steps of an OFDM receiver: timing, transforms and channel estimates."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.native import native
from .statistics import TINY

MOST_SFO = float(native.map_constants["most_sfo"])
#: Times within a symbol count in this many parts of its useful length.
PARTS = 128
# The timing is followed through this many spans of the input.
MOST_SPANS = 10
FILTER_SIZE, FILTER_BINS = 4096, 8
# Paths are sought from so many parts before the FFT's window to so many after its start.
EARLIEST_PATH, LATEST_PATH = -5, 13


def fft(rows: np.ndarray, size: int = 0, forward: bool = True) -> np.ndarray:
    """Along the last axis, unscaled both ways, in single precision."""
    size = size or rows.shape[-1]
    flat = native.transform(rows.reshape(-1, rows.shape[-1]), size, forward)
    return np.asarray(flat).reshape(*rows.shape[:-1], size)


def ifft(rows: np.ndarray, size: int = 0) -> np.ndarray:
    return fft(rows, size, False)


def power(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.square(values.real) + np.square(values.imag))


def phases(values: np.ndarray) -> np.ndarray:
    """Without their sizes, no tone or burst can outweigh the rest."""
    return np.asarray(values * (1 / (np.sqrt(power(values)) + np.float32(1e-18))))


def phasors(turns: np.ndarray) -> np.ndarray:
    angles = (2 * np.pi * (turns % 1)).astype(np.float32)
    return np.asarray(np.cos(angles) + np.complex64(1j) * np.sin(angles))


def normalised(x: np.ndarray) -> tuple[np.ndarray, float]:
    """Scaled so that single precision can hold its powers, with the factor that was divided out."""
    scale = float(np.abs(x.view(np.float32)).max(initial=0))
    return (x * np.float32(1 / scale), scale) if scale > TINY else (x * 0, 1.0)


def in_rows(x: np.ndarray, length: int) -> np.ndarray:
    """The last is padded with zeros."""
    return np.pad(x, (0, -len(x) % length)).reshape(-1, length)


def moving_sum(values: np.ndarray, count: int) -> np.ndarray:
    """Along the first axis, of each whole run."""
    sums = np.cumsum(values, axis=0, dtype=np.result_type(values, float))
    return np.concatenate([sums[count - 1 : count], sums[count:] - sums[:-count]])


def windows(x: np.ndarray, starts: np.ndarray, size: int) -> np.ndarray:
    """Zeros stand for any that is not wholly there."""
    inside = (starts >= 0) & (starts <= len(x) - size)
    if not inside.any():
        return np.zeros((*starts.shape, size), x.dtype)
    rows = np.lib.stride_tricks.sliding_window_view(x, size)[np.where(inside, starts, 0)]
    rows[~inside] = 0
    return np.asarray(rows)


def spectra(x: np.ndarray, starts: np.ndarray, size: int, cfo: float = 0) -> np.ndarray:
    """Of the windows at `starts`, once an offset of `cfo` subcarriers is taken out."""
    rows = windows(x, starts, size)
    if cfo:
        rows *= phasors(-cfo / size * np.arange(size))
        rows *= phasors(-cfo / size * starts)[..., None]
    return fft(rows)


def on_subcarriers(values: np.ndarray, subcarriers: np.ndarray, size: int) -> np.ndarray:
    bins = np.zeros((*values.shape[:-1], size), np.complex64)
    bins[..., subcarriers] = values
    return bins


def without_peaks(x: np.ndarray, share: float, most: float) -> np.ndarray:
    """Limits the spectrum to `most` times its median in the middle `share` of the band."""
    blocks = fft(in_rows(x, FILTER_SIZE))
    levels = power(blocks).mean(axis=0).reshape(-1, FILTER_BINS).mean(axis=1)
    limit = most * np.median(levels[np.abs(np.fft.fftfreq(len(levels), 1)) < share / 2]) + TINY
    gains = np.sqrt(limit / np.maximum(levels, limit)).astype(np.float32) / FILTER_SIZE
    return ifft(blocks * np.repeat(gains, FILTER_BINS)).ravel()[: len(x)]


class Timing(NamedTuple):
    """Where a pattern of cyclic prefixes first starts, in samples, and how it recurs."""

    start: float
    #: The pattern's length, without the SFO.
    period: int
    #: Samples from its start to each symbol's useful part.
    useful: np.ndarray
    #: The receiver's clock runs fast by this share.
    sfo: float
    #: In subcarriers, from -0.5 to 0.5.
    cfo: float

    def symbols(self, first: np.ndarray, patterns: int) -> np.ndarray:
        """For so many patterns from each of `first` on. Within a row they are whole steps apart."""
        middle = self.start + self.period * (first + self.sfo * (first + patterns / 2))
        steps = (self.period * np.arange(patterns)[:, None] + self.useful).ravel()
        return np.asarray(np.rint(middle).astype(int)[:, None] + steps)


def find_timing(x: np.ndarray, size: int, prefixes: Sequence[int]) -> Timing:
    """By the cyclic prefix, for an FFT of `size`. The `prefixes` count in PARTS."""
    part, ends = size // PARTS, np.cumsum(np.add(prefixes, PARTS))
    period, useful = int(ends[-1]), ends - PARTS
    rows = in_rows(without_peaks(x, 0.7, 1), size)
    levels = power(rows).mean(axis=1, keepdims=True)
    even = (rows / np.sqrt(np.maximum(levels, np.median(levels)) + np.float32(TINY))).ravel()
    products = in_rows(np.pad(even[size:] * even[:-size].conj(), (0, 1)), part).sum(axis=1)

    in_a_span = math.ceil(len(products) / period / MOST_SPANS)
    folds = in_rows(products, in_a_span * period).reshape(-1, in_a_span, period).sum(axis=1)
    mask = np.zeros(period, np.complex64)
    for start, prefix in zip(useful, prefixes, strict=True):
        mask[start - prefix : start] = 1
    # A tone correlates at every timing, so the mean is taken out.
    folds = ifft(fft(folds) * fft(mask - mask.mean()).conj())

    times = (np.arange(len(folds)) + 0.5) * in_a_span * period
    reach = math.floor(MOST_SFO * len(products) / 1.5)
    sfos = np.arange(-reach, reach + 1) * 1.5 / len(products)
    shifts = np.rint(sfos[:, None] * times).astype(int) % period
    turned = np.lib.stride_tricks.sliding_window_view(np.tile(folds, 2), period, axis=1)
    sums = turned[np.arange(len(folds)), shifts].sum(axis=1)
    drift, start = np.unravel_index(np.argmax(power(sums)), sums.shape)
    cfo = float(np.angle(sums[drift, start])) / (2 * np.pi)
    first = (int(start) - period) * part
    return Timing(first, period * part, useful * part, float(sfos[drift]), cfo)


def find_sequences(
    grid: np.ndarray, sequences: np.ndarray, subcarriers: np.ndarray, delays: np.ndarray, most: int
) -> list[tuple[int, int, int]]:
    """The likeliest (sequence, symbol, shift in subcarriers), best first.

    `grid` goes by repeat, symbol and bin, and `delays` count in PARTS.
    """
    size = grid.shape[-1]
    across = ifft(phases(grid))
    scores = np.zeros((len(sequences), *grid.shape[1:]), np.float32)
    for delay in delays:
        delayed = sequences * phasors(-subcarriers * delay / PARTS)
        filters = ifft(on_subcarriers(delayed, subcarriers, size)).conj() / np.float32(size)
        for score, each in zip(scores, filters, strict=True):
            np.maximum(score, power(fft(across * each)).sum(axis=0), out=score)
    flat = scores.ravel()
    best = np.argpartition(flat, -most)[-most:]
    found = zip(*np.unravel_index(best[np.argsort(-flat[best])], scores.shape), strict=True)
    return [(int(a), int(b), (int(shift) + size // 2) % size - size // 2) for a, b, shift in found]


@functools.lru_cache(maxsize=64)
def _paths(observed: bytes, wanted: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Every delay that the subcarriers can tell apart, in half steps, and the likely ones."""
    seen, asked = np.frombuffer(observed, int), np.frombuffer(wanted, int)
    reach = PARTS / 2 / np.diff(np.sort(seen)).min()
    delays = np.arange(-reach, reach, PARTS / 2 / np.ptp(seen))
    likely = (delays >= EARLIEST_PATH) & (delays <= LATEST_PATH)
    every = phasors(-np.outer(seen, delays) / PARTS)
    return every.conj(), likely, every[:, likely], phasors(-np.outer(asked, delays[likely]) / PARTS)


def smoothed(values: np.ndarray, observed: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Wiener's estimate of a channel at the `wanted` subcarriers, from rows of noisy values.

    The delay profile and the noise are measured on those rows.
    """
    every, likely, seen, asked = _paths(observed.tobytes(), wanted.tobytes())
    some = values[:: 1 + len(values) // 40]
    profile = power(some @ every).mean(axis=0).astype(float) / len(observed)
    noise = float(np.median(profile)) + 1e-5 * profile.max() + TINY
    strengths = np.maximum(profile[likely] / noise - 1 - 2 / math.sqrt(len(some)), 0)
    strengths = np.sqrt(strengths / (2 * len(observed)))
    basis = seen * strengths
    gains = np.linalg.solve(basis.conj().T @ basis + np.eye(len(strengths)), basis.conj().T)
    taps = values @ (gains.T * strengths).astype(np.complex64)
    return np.asarray(taps @ asked.T)
