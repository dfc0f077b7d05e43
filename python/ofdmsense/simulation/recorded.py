# SPDX-License-Identifier: GPL-3.0-or-later
"""A scene whose signal is the user's own capture."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.errors import SenseError
from .scenes import Scene


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A capture, less its mean and scaled to power 1. Its own noise is part of that power."""

    name: str
    samples: np.ndarray
    #: Where each unbroken run begins.
    starts: tuple[int, ...]

    @classmethod
    def of(cls, name: str, samples: np.ndarray, starts: tuple[int, ...]) -> Excerpt:
        if not np.isfinite(samples).all():
            raise SenseError(
                f"{name} holds NaN or Inf: choose a part without, by --start and --duration"
            )
        # A receiver's DC offset would pass for signal power.
        centred = samples - samples.mean(dtype=complex)
        if not (power := np.mean(np.square(np.abs(centred), dtype=float))):
            raise SenseError(f"{name} holds only zeros or a constant: give a capture of a signal")
        return cls(name, (centred / math.sqrt(power)).astype(np.complex64), starts)


@dataclass(frozen=True)
class RecordedScene(Scene):
    """Each window is cut from a random place in the excerpt, and spans no break.

    If it is `synchronised`, they start a whole number of frames into a run.
    """

    excerpt: Excerpt | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.excerpt and (longest := self._lengths().max()) < (window := self.edges(1)[1]):
            raise SenseError(
                f"{self.excerpt.name} is too short, with {longest:,} samples where a window takes "
                f"{window:,}: give more of it, or fewer --frames"
            )

    @property
    def distinct_windows(self) -> int:
        """How many fit side by side. Trials beyond that overlap."""
        return int(np.sum(self._lengths() // self.edges(1)[1]))

    def signal(self, rng: np.random.Generator, windows: int) -> np.ndarray:
        assert self.excerpt
        edges = self.edges(windows)
        spacing = self.numerology.frame * self.numerology.step if self.synchronised else 1
        places = np.maximum(np.floor((self._lengths() - edges[1]) / spacing) + 1, 0).astype(int)
        runs = rng.choice(len(places), windows, p=places / places.sum())
        firsts = np.take(self.excerpt.starts, runs) + np.round(spacing * rng.integers(places[runs]))
        cuts = zip(firsts.astype(int), np.diff(edges), strict=True)
        return np.concatenate([self.excerpt.samples[first : first + n] for first, n in cuts])

    def _lengths(self) -> np.ndarray:
        assert self.excerpt
        return np.diff([*self.excerpt.starts, len(self.excerpt.samples)])
