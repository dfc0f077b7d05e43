# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sensor runs: members that each look for one numerology, and vote."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

from ..base.native import native
from ..model.matrices import SamplingMatrix
from .mapping import Map
from .stages import Stages, sampler_design


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    stages: Stages
    #: Input samples per sample of the stream that its sampler is fed.
    resampled: float = 1
    #: Its share of the false-alarm rate, relative to the others'.
    weight: float = 1
    #: Whether it runs only while the map sees its lengths.
    on_call: bool = False


@dataclass(frozen=True, eq=False)
class Plan:
    members: list[Member]
    #: Input samples per decision.
    window: int
    #: Whether votes are pooled. If not, the only member's votes are the decisions.
    pooled: bool = False
    #: Levelling and the list of signals, if they are on.
    map: Map | None = None
    #: The cosets' sampler, if the map reads only those. There are then no members.
    matrix: SamplingMatrix | None = None

    @property
    def share_read(self) -> float:
        """Of the input's samples. An interpolated sample reads those around it."""
        if self.matrix:
            return self.matrix.shape[0] / self.matrix.shape[1]
        stages = self.members[0].stages
        if self.map or self.pooled or stages.matrix.positions is None:
            return 1
        step, (rows, frame) = stages.numerology.step, stages.matrix.shape
        return rows / frame if step == 1 else min(1, native.interpolator_taps * rows / frame / step)

    @property
    def vote_windows(self) -> dict[str, int]:
        """For each member, the most decisions that one of its votes can sway."""
        return {
            m.name: math.ceil(m.stages.window * m.resampled / self.window) for m in self.members
        }

    def sampler_design(self, rate: float | None) -> native.sampler_design:
        if not self.matrix:
            return self.members[0].stages.sampler_design(rate)
        return sampler_design(self.matrix, self.window // self.matrix.shape[1], 1, rate)

    def design(self, rate: float | None) -> native.plan_design:
        test = functools.cache(Stages.test_design)
        members = [
            native.plan_member(
                name=m.name,
                weight=m.weight,
                resampled=m.resampled,
                sampler=m.stages.sampler_design(),
                test=test(m.stages),
                on_call=m.on_call,
            )
            for m in self.members
        ]
        window = native.framing(frame=self.window, frames=1, rate=rate)
        if self.matrix or not self.pooled:
            window = self.sampler_design(rate).shape
        mapping = self.map.design() if self.map else None
        return native.plan_design(members=members, window=window, pooled=self.pooled, map=mapping)
