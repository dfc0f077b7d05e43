# SPDX-License-Identifier: GPL-3.0-or-later
"""Where an SS block may be: in a signal that the map has listed, or alone in the noise."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..extract import Extract, Tuning
from ..ofdm import (
    PARTS,
    fft,
    find_sequences,
    find_timing,
    ifft,
    moving_sum,
    normalised,
    power,
    spectra,
    without_peaks,
)
from ..statistics import TINY
from .block import Candidate, pss_waves
from .sequences import FFT, SYMBOL, SYMBOLS, SYNC_SUBCARRIERS, USUAL_PERIOD, WIDTH, pss

#: The most candidates that either search gives.
MOST_CANDIDATES = 24
# Each search reads whole periods, as many as fit in so many samples.
SIGNAL_SAMPLES, BAND_SAMPLES, MOST_PERIODS = 500_000, 2**21, 8
# In PARTS: how early an FFT's window starts, and the timing errors that are tried.
ADVANCE, ERRORS = 3, 0.8 * np.arange(-2, 3)
TRIED_IN_A_SIGNAL = 4
#: The blocks' spacings below 7 GHz.
SPACINGS = (15e3, 30e3)
# The band's power is taken in tiles about this wide and long.
TILE_HERTZ, TILE_SECONDS = 200e3, 35e-6
# A tile counts for no more than this many times its usual power, lest one burst outweigh the rest.
MOST_TILE_POWER = 3
# So many rises of each spacing are looked into, if they stand this many deviations high.
MOST_RISES, LEAST_DEVIATIONS = 2, 5.5
# The PSS is sought within so many subcarriers of a rise, in a window of so many samples, in so
# many periods. It must have this many times the power that noise gives.
REACH, WINDOW, PERIODS_TRIED, LEAST_STRENGTH = 48, 1536, 3, 14


def in_a_signal(extract: Extract, spacing: float) -> Iterator[Candidate]:
    """Its cyclic prefix gives the timing and the fraction of a subcarrier, so one transform of
    each symbol serves for every frequency."""
    span = min(extract.width + 16 * spacing, extract.input_rate)
    size = max(PARTS * math.ceil(span / spacing / PARTS / 0.95), FFT)
    tuning = Tuning(extract.offset, size * spacing, span)
    periods = min(max(int(SIGNAL_SAMPLES / tuning.rate / USUAL_PERIOD), 1), MOST_PERIODS)
    x, _ = normalised(extract.tuned(tuning, 0, min(periods * USUAL_PERIOD + 1e-3, extract.seconds)))
    doublings = round(spacing / SPACINGS[0])
    # TS 38.211, 5.3.1: one prefix in each half millisecond is longer.
    timing = find_timing(x, size, (9 + doublings,) + (9,) * (7 * doublings - 1))
    patterns = min(round(USUAL_PERIOD / 0.5e-3), math.ceil(len(x) / timing.period)) + 1
    periods = min(periods, math.ceil(len(x) / tuning.rate / USUAL_PERIOD))
    starts = timing.symbols((patterns - 1) * np.arange(periods), patterns)
    grid = spectra(x, starts - ADVANCE * size // PARTS, size, timing.cfo)
    for sector, symbol, shift in find_sequences(
        grid, pss(), SYNC_SUBCARRIERS, ADVANCE + ERRORS, TRIED_IN_A_SIGNAL
    ):
        own = grid[:, symbol][:, (SYNC_SUBCARRIERS + shift) % size] * pss()[sector]
        strengths = power(ifft(own, 2 * PARTS)).max(axis=1) / (power(own).sum(axis=1) + TINY)
        if strengths.max() > LEAST_STRENGTH:
            time = starts[np.argmax(strengths), symbol] / tuning.rate
            yield Candidate(spacing, tuning.offset + (shift + timing.cfo) * spacing, time, sector)


def in_the_band(extract: Extract) -> Iterator[Candidate]:
    """A block adds to the power of some 800 resource elements, at the same time in each period.
    That shows far more cheaply than its PSS does, which is then sought only there."""
    rate = extract.input_rate
    spacings = [spacing for spacing in SPACINGS if len(SYNC_SUBCARRIERS) * spacing < rate]
    if not spacings or extract.seconds < 2 * SYMBOLS * SYMBOL / (FFT * SPACINGS[0]):
        return
    tiles, tile_seconds = _folded_power(extract)
    hertz = rate / tiles.shape[1]
    centres = (np.arange(tiles.shape[1]) - tiles.shape[1] // 2) * hertz
    for low, high in extract.taken:
        tiles[:, (centres > low - hertz) & (centres < high + hertz)] = 0
    for spacing in spacings:
        long = round(SYMBOLS * SYMBOL / (FFT * spacing) / tile_seconds)
        wide = min(round(WIDTH * spacing / hertz), tiles.shape[1])
        boxes = moving_sum(moving_sum(tiles, long).T, wide).T
        spread = 1.48 * np.median(np.abs(boxes[::long]), axis=0)
        scores = boxes / (np.maximum(spread, 0.5 * spread.max()) + TINY)
        for _ in range(MOST_RISES):
            row, column = np.unravel_index(np.argmax(scores), scores.shape)
            if not scores[row, column] > LEAST_DEVIATIONS:
                break
            # The spread's own error would move so broad a peak.
            first = max(int(column) - wide // 2, 0)
            column = first + np.argmax(boxes[row, first : column + wide // 2 + 1])
            scores[max(row - long, 0) : row + long, max(column - wide, 0) : column + wide] = 0
            offset = float(centres[column : column + wide].mean())
            yield from _near(extract, spacing, offset, float(row * tile_seconds))


def _folded_power(extract: Extract) -> tuple[np.ndarray, float]:
    """By time within the period and by frequency, less each frequency's mean."""
    rate = extract.input_rate
    size = 2 ** round(math.log2(rate / TILE_HERTZ))
    frames = max(round(TILE_SECONDS * rate / size), 1)
    window = np.sin(np.pi * (np.arange(size, dtype=np.float32) + 0.5) / size)
    # A little over the period, for a block that lies across its end.
    rows = math.floor(min(USUAL_PERIOD + 0.4e-3, extract.seconds) * rate / (size * frames))
    periods = min(max(int(BAND_SAMPLES / rate / USUAL_PERIOD), 2), MOST_PERIODS)
    sums = np.zeros((rows, size), np.float32)
    for period in range(periods):
        x = extract.raw(round(period * USUAL_PERIOD * rate), rows * frames * size)
        x = x[: len(x) - len(x) % (frames * size)]
        if len(x) < rows * frames * size / 4:
            break
        if not np.isfinite(x.view(np.float32)).all():
            continue
        tiles = power(fft(normalised(x)[0].reshape(-1, frames, size) * window)).sum(axis=1)
        tiles = np.minimum(tiles / (np.median(tiles[::4], axis=0) + TINY), MOST_TILE_POWER)
        sums[: len(tiles)] += tiles - tiles.mean(axis=0)
    return np.fft.fftshift(sums, axes=1), frames * size / rate


def _near(extract: Extract, spacing: float, offset: float, time: float) -> Iterator[Candidate]:
    """The best PSS in each of a few periods, over every timing and half subcarrier."""
    rate, shifts = FFT * spacing, np.arange(-2 * REACH, 2 * REACH + 1)
    tuning = Tuning(offset, rate, (len(SYNC_SUBCARRIERS) + 2 * REACH) * spacing)
    filters = fft(pss_waves(), WINDOW).conj()[:, None] / np.float32(WINDOW)
    bins = (np.arange(WINDOW) + shifts[:, None] * WINDOW // (2 * FFT)) % WINDOW
    starts = (
        np.arange(time, extract.seconds, USUAL_PERIOD)[:MOST_PERIODS] - (WINDOW - FFT) / rate / 2
    )
    rows = [extract.tuned(tuning, start, WINDOW / rate) for start in starts]
    # A cell may send in only some of the periods.
    for index in np.argsort([-np.abs(row).mean() for row in rows])[:PERIODS_TRIED]:
        x = without_peaks(normalised(rows[index])[0], 0.6, 6)
        energy = moving_sum(power(x), FFT).astype(np.float32) / FFT
        matched = power(ifft(fft(x)[bins] * filters))[..., : len(energy)]
        strengths = matched / (energy + 0.01 * energy.max() + np.float32(TINY))
        sector, shift, lag = np.unravel_index(np.argmax(strengths), strengths.shape)
        if strengths[sector, shift, lag] > LEAST_STRENGTH:
            place = offset + shifts[shift] * spacing / 2, starts[index] + lag / rate
            yield Candidate(spacing, *place, int(sector))
