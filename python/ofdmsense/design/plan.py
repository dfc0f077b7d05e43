# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sensor runs: members that each look for one numerology, and vote."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..base.native import native
from ..model.matrices import SamplingMatrix
from .mapping import Map
from .paired import PairedStages
from .stages import Stages, sampler_design


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    stages: Stages | PairedStages
    #: Input samples per sample of the stream that its sampler is fed.
    resampled: float = 1
    #: Its share of the false-alarm rate, relative to the others'.
    weight: float = 1
    #: Whether it runs only while the map sees its lengths.
    on_call: bool = False

    def design(self, lazy: bool) -> native.plan_member:
        stages = self.stages
        made = native.plan_member(
            name=self.name, weight=self.weight, resampled=self.resampled, on_call=self.on_call
        )
        if lazy and self.on_call and isinstance(stages, PairedStages):
            made.sampler = native.sampler_design(shape=stages.shape)
            native.complete_by(made, stages.designs)
        else:
            made.sampler, made.test = stages.designs()
        return made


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
        if (
            self.map
            or self.pooled
            or isinstance(stages, PairedStages)
            or stages.matrix.positions is None
        ):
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
            stages = self.members[0].stages
            assert isinstance(stages, Stages), "a search has no single sampler"
            return stages.sampler_design(rate)
        return sampler_design(self.matrix, self.window // self.matrix.shape[1], 1, rate)

    def design(self, rate: float | None, lazy: bool = False) -> native.plan_design:
        """If `lazy`, a member on call is designed once it is called, which takes the GIL."""
        members = [member.design(lazy) for member in self.members]
        window = native.framing(frame=self.window, frames=1, rate=rate)
        if self.matrix or not self.pooled:
            window = self.sampler_design(rate).shape
        mapping = self.map.design() if self.map else None
        return native.plan_design(members=members, window=window, pooled=self.pooled, map=mapping)
