# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sampler, the accumulator and the detector agree on for one numerology."""

from __future__ import annotations

import functools
import math

from .matrices import SamplingMatrix, row_condition
from .numerology import Numerology
from .theory.blind import BlindTest
from .theory.glrt import Glrt

# Whitening magnifies rounding by the condition number squared; past this, single precision
# would move the GLRT's statistic by more than a part in 10,000.
PRECISE_CONDITION = 30


class Stages:
    """A numerology, its matrix, the window's length in frames, and the test."""

    def __init__(
        self,
        numerology: Numerology,
        matrix: SamplingMatrix,
        frames: int,
        detector: str = "blind",
        taps: int = 1,
    ) -> None:
        self.numerology, self.matrix, self.frames = numerology, matrix, frames
        self.test: BlindTest | Glrt = (
            Glrt(numerology, matrix, taps)
            if detector == "glrt"
            else BlindTest(numerology, matrix, frames)
        )

    @property
    def window(self) -> int:
        """Input samples in the first window."""
        return math.ceil(self.frames * (self.numerology.frame * self.numerology.step))

    @functools.cached_property
    def needs_double(self) -> bool:
        """Whether the covariance's products must be formed in double precision."""
        dense = self.matrix.dense
        return dense is not None and row_condition(dense) > PRECISE_CONDITION
