# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of one member of a search, which are designed only once they are wanted."""

from __future__ import annotations

from ..base.native import native
from ..model.matrices import make_matrix
from ..model.numerology import Numerology
from .blind import surely_suits_paired
from .detectors import DETECTORS
from .stages import DetectorDesign, Stages


class PairedStages:
    """The blind test behind a paired matrix. If those cannot work, it raises SenseError at once."""

    def __init__(self, numerology: Numerology, ratio: float, frames: int) -> None:
        self.numerology, self._ratio, self._frames = numerology, ratio, frames
        self._rows = round(ratio * numerology.frame)
        #: Input samples in the first window.
        self.window = numerology.samples_in(frames)
        self._designs: tuple[native.sampler_design, DetectorDesign] | None = None
        if not surely_suits_paired(numerology, self._rows, frames):
            self.designs()

    @property
    def shape(self) -> native.framing:
        frame, step = self.numerology.frame, self.numerology.step
        return native.framing(frame=frame, rows=self._rows, frames=self._frames, step=step)

    def designs(self) -> tuple[native.sampler_design, DetectorDesign]:
        """Only these are kept, since the tables that they come from are several times as large."""
        if not self._designs:
            matrix = make_matrix("paired", self.numerology, self._ratio)
            stages = Stages(self.numerology, matrix, self._frames, DETECTORS["blind"])
            self._designs = stages.designs()
        return self._designs
