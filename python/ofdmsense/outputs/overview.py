# SPDX-License-Identifier: GPL-3.0-or-later
"""What a plot shows of a run, gathered in constant memory for any length."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.native import native
from ..model.cosets import Cosets
from ..model.decisions import UNEXPLAINED, unsure_windows

# Beams from fewer spectra would null their own noise.
BEAM_SPECTRA = 64
#: A series is thinned to between half this many rows and this many.
MOST_ROWS = 2048


class Series:
    """Rows that merge with their neighbours as they grow in number.

    Each column has a ufunc, such as np.add, that merges it. Every row but the last stands for
    `stride` of those added.
    """

    def __init__(self, **mergers: Any) -> None:
        self._mergers = mergers
        self._merged: dict[str, np.ndarray] = {}
        self._fresh: list[dict[str, np.ndarray]] = []
        self._added = self._fresh_count = 0

    @property
    def stride(self) -> int:
        return _stride(self._added)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        self._merge()
        return self._merged

    def add(self, **rows: np.ndarray) -> None:
        if count := len(next(iter(rows.values()))):
            self._fresh.append(rows)
            self._added += count
            self._fresh_count += count
        # Merging copies every row, so it waits until there are as many new ones.
        if self._fresh_count >= MOST_ROWS:
            self._merge()

    def _merge(self) -> None:
        if not self._fresh:
            return
        before = self._added - self._fresh_count
        firsts = np.append(np.arange(0, before, _stride(before)), np.arange(before, self._added))
        groups = np.flatnonzero(np.diff(firsts // self.stride, prepend=-1))
        parts = [self._merged, *self._fresh] if before else self._fresh
        self._merged = {
            key: merger.reduceat(np.concatenate([part[key] for part in parts]), groups)
            for key, merger in self._mergers.items()
        }
        self._fresh, self._fresh_count = [], 0


def _stride(count: int) -> int:
    """The least power of two that leaves MOST_ROWS rows or fewer."""
    return 1 << (max(0, count - 1) // MOST_ROWS).bit_length()


class Spectrogram:
    """Mean power by time and frequency. Every sample counts, so that no burst is stepped over."""

    _least = 0  # samples to take at a time

    def __init__(self, sample_count: int | None, size: int | None = None) -> None:
        self.size = size or _spectrum_size(sample_count)
        # Spectra are summed in groups before they are kept, which saves most of the work.
        self._group = max(1, min(64, (sample_count or 0) // (self.size * 4 * MOST_ROWS)))
        self._window = np.hanning(self.size + 1)[:-1].astype(np.float32)
        self._rest: np.ndarray = np.empty(0, np.complex64)
        self._series = Series(power=np.add, spectra=np.add)
        #: Whether 1 may be its full scale. Floats from MATLAB or NumPy can have any size.
        self.has_full_scale = True

    def add(self, samples: np.ndarray) -> None:
        samples = np.concatenate([self._rest, samples])
        if self.has_full_scale:
            values = samples.view(samples.real.dtype)
            self.has_full_scale = not np.isfinite(values[abs(values) > 1]).any()
        whole = len(samples) - len(samples) % (self.size * self._group)
        if whole < self._least:
            whole = 0
        self._rest = samples[whole:]
        with np.errstate(all="ignore"):
            power = self._powers(samples[:whole])
        valid = np.isfinite(power).all(axis=1)
        power[~valid] = 0
        self._series.add(power=power, spectra=valid.astype(int))

    def _powers(self, samples: np.ndarray) -> np.ndarray:
        from scipy.fft import fft

        frames = samples.reshape(-1, self._group, self.size)
        parts = fft(frames * self._window, overwrite_x=True).view(np.float32)
        squares = np.einsum("rgk,rgk->rk", parts, parts)
        return np.asarray((squares[:, 0::2] + squares[:, 1::2]) / self._group)

    def image(self) -> tuple[np.ma.MaskedArray, int]:
        """Decibels over an amplitude of 1, as (frequency, time), and the samples in a column."""
        columns = self._series.columns or {"power": np.zeros((1, self.size)), "spectra": np.ones(1)}
        with np.errstate(all="ignore"):
            power = columns["power"].T / columns["spectra"] / self._window.sum() ** 2
            decibels = 10 * np.log10(np.fft.fftshift(power, axes=0))
        return np.ma.masked_invalid(decibels), self._series.stride * self._group * self.size


class BeamSpectrogram(Spectrogram):
    """The same from the cosets' samples alone, through the map's beams."""

    def __init__(self, sample_count: int | None, cosets: Cosets) -> None:
        size = native.beam_view_size(cosets.design(), _spectrum_size(sample_count))
        super().__init__(sample_count, size)
        self._cosets = cosets
        self._least = min(BEAM_SPECTRA * size, (sample_count or 0) // 2)

    def _powers(self, samples: np.ndarray) -> np.ndarray:
        if not len(samples):
            return np.zeros((0, self.size))
        kept = samples[self._cosets.positions(len(samples))]
        # Frames overlap by half, and a cell has the power of a sample.
        cells = native.beams(self._cosets.design(), kept, self.size)[:-1]
        power = (abs(cells) ** 2).reshape(-1, 2 * self._group, self.size).mean(axis=1)
        return np.fft.ifftshift(power, axes=1) * (self._window**2).sum()


def _spectrum_size(sample_count: int | None) -> int:
    return int(np.clip(2 ** round(np.log2(sample_count or 2**20) / 2 - 0.5), 16, 512))


class Trace(Series):
    """The windows' places, their statistics and how many were occupied or unsure."""

    def __init__(self) -> None:
        least = dict.fromkeys(("start", "low"), np.fmin)
        most = dict.fromkeys(("end", "high", "threshold"), np.fmax)
        super().__init__(**least, **most, windows=np.add, occupied=np.add, unsure=np.add)

    def add_decisions(self, decisions: np.recarray) -> None:
        judged = np.isin(decisions.status, ("ok", UNEXPLAINED))
        statistic = np.where(judged, decisions.statistic, np.nan)
        self.add(
            start=decisions.sample_start,
            end=decisions.sample_start + decisions.sample_count,
            low=statistic,
            high=statistic,
            threshold=decisions.threshold,
            windows=np.ones(len(decisions), int),
            occupied=decisions.occupied.astype(int),
            unsure=(unsure_windows(decisions) & ~decisions.occupied).astype(int),
        )
