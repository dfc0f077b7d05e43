# SPDX-License-Identifier: GPL-3.0-or-later
"""The lengths of an OFDM signal's symbols, on a grid where they are whole samples."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_instance, require_memory, require_positive, require_whole

# Lengths count as whole if rounding them is no worse than a cheap crystal (12001 S/s
# serves for 12000) and moves a prefix's copy by a small part of a sample.
NEAR_ENOUGH_RELATIVE = 1e-4
NEAR_ENOUGH_SAMPLES = 0.1
# The finest guard fraction of any standard is 1/256 (19/256 in DVB-T2, 63/256 in DAB).
LARGEST_GUARD_DENOMINATOR = 4096
# Index tables and FFTs of set-up, per sample of a frame.
SETUP_BYTES_PER_SAMPLE = 256


@dataclass(frozen=True)
class Numerology:
    """A useful length and the prefix lengths of one frame, in grid samples.

    A frame is one period of the prefix pattern. `step` is the number of input samples per
    grid sample; where it is not 1, the sampler interpolates.
    """

    fft: int
    prefixes: tuple[int, ...]
    step: float = 1.0

    def __post_init__(self) -> None:
        fft = require_whole("the useful length (fft)", self.fft, 2)
        prefixes = tuple(
            require_whole("a prefix length (cp)", length, 1, fft)
            for length in cast("list[float]", np.atleast_1d(self.prefixes).tolist())
        )
        if not prefixes:
            raise SenseError("there is no prefix length (cp): give at least one")
        object.__setattr__(self, "fft", fft)
        object.__setattr__(self, "prefixes", prefixes)
        object.__setattr__(self, "step", require_positive("the step", self.step))
        require_memory(
            SETUP_BYTES_PER_SAMPLE * self.frame * max(self.step, 1),
            f"a frame of {self.frame} samples",
            "lower the sample rate or the symbol length",
        )

    @classmethod
    def from_lengths(cls, fft: float, prefixes: float | Sequence[float]) -> Numerology:
        """The numerology for lengths in input samples, whole or not."""
        fft = require_positive("the useful length (fft)", fft)
        lengths = [require_positive("a prefix length (cp)", c) for c in np.ravel(prefixes).tolist()]
        if not lengths or min(lengths) < 1 or max(lengths) > fft:
            raise SenseError(
                f"the prefix lengths (cp) are {lengths}: give lengths from 1 sample to the "
                f"useful length, {fft:g}"
            )
        guard = sum(lengths) / fft
        if _near_whole(fft, sum(lengths)):
            grid_fft, step = round(fft), 1.0
        else:
            unit = Fraction(guard).limit_denominator(LARGEST_GUARD_DENOMINATOR).denominator
            grid_fft = unit * math.ceil(fft / unit - 1e-9)
            step = fft / grid_fft
        # Rounding the running total keeps the frame's length exact.
        ends = np.floor(np.cumsum(lengths) * grid_fft / fft + 0.5)
        return cls(grid_fft, tuple(int(c) for c in np.diff(ends, prepend=0)), step)

    @functools.cached_property
    def frame(self) -> int:
        """N, the length of a frame in grid samples."""
        return self.fft * len(self.prefixes) + sum(self.prefixes)

    def samples_in(self, frames: int) -> int:
        """The input samples that the first `frames` take."""
        return math.ceil(frames * (self.frame * self.step))

    @property
    def symbol_starts(self) -> np.ndarray:
        """Where each prefix begins, in a frame that begins with a prefix."""
        return np.cumsum((0, *self.prefixes[:-1])) + self.fft * np.arange(len(self.prefixes))

    @property
    def prefix_positions(self) -> np.ndarray:
        """Every sample of such a frame that recurs `fft` samples later."""
        spans = zip(self.symbol_starts, self.prefixes, strict=True)
        return np.concatenate([start + np.arange(length) for start, length in spans])

    def __str__(self) -> str:
        return f"{self.fft}+{','.join(map(str, self.prefixes))}"


def require_numerology(numerology: object) -> None:
    require_instance("the numerology", numerology, Numerology, "a Numerology(fft, prefixes)")


def _near_whole(fft: float, prefix_total: float) -> bool:
    if abs(fft - round(fft)) > min(NEAR_ENOUGH_SAMPLES, NEAR_ENOUGH_RELATIVE * fft):
        return False
    scaled_total = prefix_total * round(fft) / fft
    return abs(scaled_total - round(scaled_total)) < 1e-6
