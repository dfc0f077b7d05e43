# SPDX-License-Identifier: GPL-3.0-or-later
"""What a plot shows of a run, gathered in constant memory for any length."""

from __future__ import annotations

import numpy as np

#: A series is thinned to between half this many rows and this many.
MOST_ROWS = 2048


class Series:
    """Rows that merge with their neighbours as they grow in number.

    Each column has a ufunc, such as np.add, that merges it. Every row but the last stands for
    `stride` of those added.
    """

    def __init__(self, **mergers: np.ufunc) -> None:
        self._mergers = mergers
        self.columns: dict[str, np.ndarray] = {}
        self.added, self.stride = 0, 1

    def add(self, **rows: np.ndarray) -> None:
        count = len(next(iter(rows.values())))
        if not count:
            return
        held = np.arange(0, self.added, self.stride)
        firsts = np.append(held, np.arange(self.added, self.added + count))
        self.added += count
        while self.added > MOST_ROWS * self.stride:
            self.stride *= 2
        groups = np.flatnonzero(np.diff(firsts // self.stride, prepend=-1))
        for key, merge in self._mergers.items():
            values = np.concatenate([self.columns[key], rows[key]]) if len(held) else rows[key]
            self.columns[key] = merge.reduceat(values, groups)


class Spectrogram:
    """Mean power by time and frequency. Every sample counts, so that no burst is stepped over."""

    def __init__(self, sample_count: int | None) -> None:
        self.size = int(np.clip(2 ** round(np.log2(sample_count or 2**20) / 2 - 0.5), 16, 512))
        # Spectra are summed in groups before they are kept, which saves most of the work.
        self._group = max(1, min(64, (sample_count or 0) // (self.size * 4 * MOST_ROWS)))
        self._window = np.hanning(self.size + 1)[:-1].astype(np.float32)
        self._rest = np.empty(0, np.complex64)
        self._series = Series(power=np.add, spectra=np.add)

    def add(self, samples: np.ndarray) -> None:
        from scipy.fft import fft

        samples = np.concatenate([self._rest, samples])
        whole = len(samples) - len(samples) % (self.size * self._group)
        frames, self._rest = samples[:whole].reshape(-1, self._group, self.size), samples[whole:]
        with np.errstate(all="ignore"):
            # Squares of single-precision samples can leave its range.
            power = np.square(np.abs(fft(frames * self._window)), dtype=float).mean(axis=1)
        valid = np.isfinite(power).all(axis=1)
        power[~valid] = 0
        self._series.add(power=power, spectra=valid.astype(int))

    def image(self) -> tuple[np.ndarray, int]:
        """Decibels below full scale, as (frequency, time), and the samples in each column."""
        columns = self._series.columns or {"power": np.zeros((1, self.size)), "spectra": np.ones(1)}
        with np.errstate(all="ignore"):
            power = columns["power"].T / columns["spectra"] / self._window.sum() ** 2
            decibels = 10 * np.log10(np.fft.fftshift(power, axes=0))
        return np.ma.masked_invalid(decibels), self._series.stride * self._group * self.size


class Trace(Series):
    """The windows' places, their statistics and how many were occupied."""

    def __init__(self) -> None:
        least = dict.fromkeys(("start", "busy_start", "low"), np.fmin)
        most = dict.fromkeys(("end", "busy_end", "high", "threshold"), np.fmax)
        super().__init__(**least, **most, windows=np.add, occupied=np.add)

    def add_decisions(self, decisions: np.recarray) -> None:
        busy = np.where(decisions.occupied, decisions.busy_start, np.nan)
        judged = (decisions.status != "silent") & (decisions.status != "invalid")
        statistic = np.where(judged, decisions.statistic, np.nan)
        self.add(
            start=decisions.sample_start,
            end=decisions.sample_start + decisions.sample_count,
            busy_start=busy,
            busy_end=busy + decisions.busy_count,
            low=statistic,
            high=statistic,
            threshold=decisions.threshold,
            windows=np.ones(len(decisions), int),
            occupied=decisions.occupied.astype(int),
        )
