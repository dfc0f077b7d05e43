# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sampler, the accumulator and the detector agree on for one numerology."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.native import native
from ..model.matrices import SamplingMatrix, row_condition
from ..model.numerology import Numerology

# Whitening magnifies rounding by the condition number squared; past this, single precision
# would move the GLRT's statistic by more than a part in 10,000.
PRECISE_CONDITION = 30

#: As test_design in design.h.
DetectorDesign = (
    native.blind_design | native.glrt_design | native.custom_design | native.unsynced_glrt_design
)


class Detector(NamedTuple):
    usual_matrix: str
    #: Works out its weights and thresholds, which become `Stages.test`.
    set_up: Callable[[Stages], Any]
    #: Its struct, for a framing.
    design: Callable[[Stages, native.framing], DetectorDesign]


class Stages:
    """A numerology, its matrix, the window's length in frames, and the test."""

    def __init__(
        self,
        numerology: Numerology,
        matrix: SamplingMatrix,
        frames: int,
        detector: Detector,
        taps: int = 1,
    ) -> None:
        self.numerology: Numerology = numerology
        self.matrix: SamplingMatrix = matrix
        self.frames: int = frames
        self.taps: int = taps
        self.detector: Detector = detector
        self.test: Any = self.detector.set_up(self)

    @property
    def window(self) -> int:
        """Input samples in the first window."""
        return self.numerology.samples_in(self.frames)

    @functools.cached_property
    def needs_double(self) -> bool:
        """Whether the covariance's products must be formed in double precision."""
        dense = self.matrix.dense
        return dense is not None and row_condition(dense) > PRECISE_CONDITION

    def framing(self, rate: float | None = None) -> native.framing:
        return _framing(self.matrix, self.frames, self.numerology.step, rate)

    def sampler_design(self, rate: float | None = None) -> native.sampler_design:
        return sampler_design(self.matrix, self.frames, self.numerology.step, rate)

    def test_design(self, rate: float | None = None) -> DetectorDesign:
        return self.detector.design(self, self.framing(rate))

    def designs(self) -> tuple[native.sampler_design, DetectorDesign]:
        return self.sampler_design(), self.test_design()


def sampler_design(
    matrix: SamplingMatrix, frames: int, step: float, rate: float | None
) -> native.sampler_design:
    forms = {key: getattr(matrix, key) for key in ("positions", "chips", "edges")}
    forms |= parts("dense", matrix.dense)
    return native.sampler_design(shape=_framing(matrix, frames, step, rate), **forms)


def parts(field: str, values: np.ndarray | None) -> dict[str, Any]:
    """An array as a struct holds it: a complex one has its imaginary part in a second field."""
    if values is None or np.isrealobj(values):
        return {field: values}
    return {field: values.real, f"{field}_imag": values.imag}


def _framing(
    matrix: SamplingMatrix, frames: int, step: float, rate: float | None
) -> native.framing:
    rows, frame = matrix.shape
    return native.framing(
        frame=frame, rows=rows, frames=frames, step=step, rate=rate, matrix_id=matrix.checksum
    )
