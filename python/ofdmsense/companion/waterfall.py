# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture behind the signal sink: recent spectra, kept at their true frequencies."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy import fft

ROWS = 400
# A row is the mean spectrum of up to this many frames, of this many samples.
MOST_FRAMES, MOST_BINS, FEWEST_BINS = 16, 1024, 16
# Of the newest rows: those that the trace averages, and those that set the colours.
TRACE_ROWS, LEVEL_ROWS = 8, 50
LEAST_POWER = 1e-20
LEAST_RANGE_DB = 20


class Waterfall:
    """The last `seconds` of a stream. `image` is in dB, oldest row first, and NaN where unknown."""

    def __init__(self, rate: float, seconds: float) -> None:
        self.rate = rate
        self.row_samples = max(round(rate * seconds / ROWS), FEWEST_BINS)
        self.bins = int(np.clip(2 ** int(math.log2(self.row_samples / 4)), FEWEST_BINS, MOST_BINS))
        self.frames = min(self.row_samples // self.bins, MOST_FRAMES)
        self.seconds = ROWS * self.row_samples / rate
        window = np.blackman(self.bins)
        self._window = (window / window.sum()).astype(np.float32)
        self.clear()

    def clear(self) -> None:
        self.image = np.full((ROWS, self.bins), np.nan, np.float32)
        #: The sample after the newest, and the frequency there in Hz, if that is known.
        self.end = 0
        self.centre: float | None = None
        self._top = 0
        self._tunings: deque[tuple[int, float | None]] = deque([(0, None)], ROWS)

    def add(self, rows: list[tuple[int, int, float, np.ndarray]]) -> None:
        """Takes the rows of a band_tap."""
        if not rows:
            return
        top = (rows[-1][1] - 1) // self.row_samples
        self._shift(top - self._top, axis=0)
        self._top, self.end = top, rows[-1][1]
        for start, end, frequency, samples in rows:
            if math.isfinite(frequency) and frequency != self.centre:
                self._retune(start, frequency)
            age = top - (end - 1) // self.row_samples
            if age < ROWS:
                self.image[ROWS - 1 - age] = self._spectrum(samples)

    def centre_at(self, sample: int) -> float | None:
        earlier = (centre for start, centre in reversed(self._tunings) if start <= sample)
        return next(earlier, self._tunings[0][1])

    def trace(self) -> np.ndarray:
        """The spectrum now, in dB."""
        return np.asarray(np.ma.masked_invalid(self.image[-TRACE_ROWS:]).mean(0).filled(np.nan))

    def levels(self) -> tuple[float, float] | None:
        """From just under the noise to the strongest signal, in dB."""
        known = self.image[-LEVEL_ROWS:][np.isfinite(self.image[-LEVEL_ROWS:])]
        if not len(known):
            return None
        floor, peak = np.percentile(known, [10, 99.9])
        return float(floor - 3), float(max(peak, floor + LEAST_RANGE_DB))

    def _spectrum(self, samples: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # A row with NaN or Inf in it stays blank.
            spectra = fft.fft(samples.reshape(-1, self.bins) * self._window)
            decibels = 10 * np.log10(np.mean(np.abs(spectra) ** 2, axis=0) + LEAST_POWER)
        return np.asarray(fft.fftshift(np.where(np.isfinite(decibels), decibels, np.nan)))

    def _retune(self, start: int, frequency: float) -> None:
        if self.centre is not None:
            self._shift(round((frequency - self.centre) / self.rate * self.bins), axis=1)
        self.centre = frequency
        self._tunings.append((start, frequency))

    def _shift(self, count: int, axis: int) -> None:
        """Moves the picture towards index 0."""
        lines = np.moveaxis(self.image, axis, 0)[:: 1 if count > 0 else -1]
        kept = max(len(lines) - abs(count), 0)
        lines[:kept] = lines[len(lines) - kept :]
        lines[kept:] = np.nan
