# SPDX-License-Identifier: GPL-3.0-or-later
"""One object that says what to sense and how, shared by every block and function."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_positive, require_probability, require_whole
from ..base.words import count_of
from ..model.matrices import make_matrix
from ..model.numerology import Numerology
from ..model.standards import DEFAULT_FRAMES, Standard, find_standards
from .detectors import DETECTORS
from .mapping import Map, stretch_for
from .plan import Member, Plan
from .search import merge_aliases, plan_search
from .stages import Stages

DEFAULT_RATIO = 0.4
DEFAULT_PFA = 0.001


class Config:
    """A numerology, a sampling matrix, a detector and a false-alarm rate.

    Give a `standard` and the sample `rate` in S/s, or the useful length `fft` and the prefix
    lengths `cp` in samples. A standard that names several presets (`auto`, a family such as
    `dvbt`, or a comma list) is a search. `matrix` is a kind, a file or an M x N array.
    `sample_count` is the input's length, if known, which a search fits its windows to.
    With `level`, the sensor and the functions on arrays read every sample, to weaken strong
    neighbours and to list the signals. They never do for `glrt`, or for one numerology with a
    `ratio` or a `matrix` of your own. `bandwidth` is the part of the rate, in Hz, that a filter
    ahead of them passes.
    Anything that cannot work raises SenseError here, before samples flow.
    """

    def __init__(
        self,
        standard: str | None = None,
        rate: float | None = None,
        *,
        fft: float | None = None,
        cp: float | Sequence[float] | None = None,
        detector: str = "blind",
        matrix: str | os.PathLike[str] | np.ndarray | None = None,
        ratio: float | None = None,
        frames: int | None = None,
        pfa: float = DEFAULT_PFA,
        taps: int = 1,
        seed: int = 0,
        standards_file: str | None = None,
        sample_count: int | None = None,
        level: bool = True,
        bandwidth: float | None = None,
    ) -> None:
        if detector not in DETECTORS:
            raise SenseError(f"no detector is called {detector!r}: give {' or '.join(DETECTORS)}")
        if detector == "blind" and taps != 1:
            raise SenseError("only the glrt detector takes taps: choose it, or leave taps out")
        self.detector = detector
        self.pfa = require_probability("Pfa", pfa)
        self.rate = None if rate is None else require_positive("the sample rate", rate)
        if frames is not None:
            frames = require_whole("the number of frames", frames, 1)
        if sample_count is not None:
            sample_count = require_whole("the input's length", sample_count, 0, 2**63 - 1)
        usable = 1.0
        if bandwidth is not None and self.rate:
            usable = min(require_positive("the bandwidth", bandwidth) / self.rate, 1)
        sub_nyquist = detector != "blind" or ratio is not None or matrix is not None
        ratio = DEFAULT_RATIO if ratio is None else ratio
        matrix = DETECTORS[detector].usual_matrix if matrix is None else matrix

        if fft is not None or cp is not None:
            if fft is None or cp is None or standard is not None:
                raise SenseError("give either a standard, or both fft and cp")
            numerology = Numerology.from_lengths(fft, cp)
            name = f"{fft:g}+" + ",".join(f"{length:g}" for length in np.ravel(cp))
            own_rate = (self.rate or 1) * numerology.fft / fft
            found = [
                Standard(name, name, own_rate, numerology.fft, numerology.prefixes, DEFAULT_FRAMES)
            ]
        elif self.rate is None:
            raise SenseError("a standard needs the sample rate: give the rate, or fft and cp")
        else:
            found = find_standards(standard or "auto", standards_file)
        presets = merge_aliases(found)
        if len(presets) == 1:
            if fft is None:
                numerology = found[0].numerology(self.rate or 1)
            sampling = make_matrix(matrix, numerology, ratio, seed)
            stages = Stages(numerology, sampling, frames or found[0].frames, detector, taps)
            self.plan = Plan([Member(found[0].name, stages)], stages.window)
        elif detector == "blind" and isinstance(matrix, str) and matrix == "paired":
            self.plan = plan_search(list(presets), self.rate or 1, ratio, frames, sample_count)
        else:
            raise SenseError(
                f"a search of {standard or 'auto'!r} uses the blind detector and the "
                "paired matrix: name one standard, or give fft and cp"
            )
        others = {preset.name: names for preset, names in presets.items()}
        #: For each name that a decision can carry, the presets that it cannot be told from.
        self.aliases = {member.name: others[member.name] for member in self.plan.members}
        #: The presets, or the lengths given, by name.
        self.presets = {preset.name: preset for preset in found}
        if level and (self.search or not sub_nyquist):
            self.plan = replace(self.plan, map=self._map(usable, sample_count))

    def _map(self, usable: float, sample_count: int | None) -> Map:
        rate = self.rate or 1
        members = {n: i for i, name in enumerate(self.names) for n in (name, *self.aliases[name])}
        presets = [p for p in self.presets.values() if p.name in members or rate >= p.lowest_rate]
        slowest = max(member.stages.window * member.resampled for member in self.plan.members)
        return Map(
            presets,
            members,
            rate,
            stretch_for(slowest, self.search, self.rate, sample_count),
            usable,
        )

    @property
    def search(self) -> bool:
        """Whether several presets were asked for."""
        return self.plan.pooled

    @property
    def names(self) -> list[str]:
        """What is looked for: presets' names, or lengths such as `64+16`."""
        return list(self.aliases)

    @property
    def signal_names(self) -> list[str]:
        """What a signal can be called."""
        return self.plan.map.names if self.plan.map else self.names

    @property
    def stages(self) -> Stages:
        """The numerology, matrix, frames and test. A search has no single set of them."""
        if self.search:
            raise SenseError(
                "a search of several standards runs only in the sensor block and detect(): "
                "name one standard"
            )
        return self.plan.members[0].stages

    @property
    def window(self) -> int:
        """Input samples per decision. Where frames are not whole samples, some have one less."""
        return self.plan.window

    def __str__(self) -> str:
        if self.search:
            presets = count_of(len(self.aliases), "preset")
            if self.plan.left_out:
                presets += f" (too few samples for {', '.join(self.plan.left_out)})"
            return f"{presets}, blind detector, paired matrix"
        rows, columns = self.stages.matrix.shape
        return (
            f"{self.names[0]}, {self.detector} detector, {self.stages.matrix.kind} matrix "
            f"{rows} x {columns} (ratio {rows / columns:.2g}), {self.stages.frames} frames"
        )
