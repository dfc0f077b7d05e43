# SPDX-License-Identifier: GPL-3.0-or-later
"""The plan of a map from cosets, which has no members: its signals decide the windows."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

from ..base.errors import SenseError
from ..model.cosets import Cosets
from ..model.matrices import SamplingMatrix, require_ratio
from ..model.numerology import Numerology
from ..model.standards import Standard
from .mapping import POOLED_SEGMENT, SHORTEST_SEGMENT, Map, segment_for
from .plan import Plan
from .search import WINDOW_SECONDS
from .stages import Stages

# With fewer, a period is not worth bending to suit the three stage blocks.
FEWEST_NULLING = 3


def choose_cosets(ratio: float, numerology: Numerology | None, mapped: bool) -> Cosets:
    """One that is an M x N matrix for the only numerology too, unless that costs the map much."""
    ratio = require_ratio(ratio)
    if numerology and numerology.step == 1:
        with contextlib.suppress(SenseError):
            fitting = Cosets.for_ratio(ratio, math.gcd(numerology.frame, numerology.fft))
            if len(fitting.offsets) >= FEWEST_NULLING or not mapped:
                return fitting
    return Cosets.for_ratio(ratio)


def plan_cosets(
    presets: Sequence[Standard],
    rate: float | None,
    cosets: Cosets,
    stages: Stages | None,
    length: int | None,
    unlisted: bool,
) -> Plan:
    """Windows are those of the `stages`, if there are any, so that one sampler serves both."""
    period = cosets.period
    slowest = max(p.frames * (p.fft * len(p.prefixes) + sum(p.prefixes)) / p.rate for p in presets)
    wanted = min(WINDOW_SECONDS * rate, POOLED_SEGMENT) if rate else SHORTEST_SEGMENT
    wanted = stages.window if stages else min(wanted, length or math.inf)
    window = period * max(int(wanted // period), 1)
    shape = (len(cosets.offsets), period)
    one_period = SamplingMatrix("coset", shape, positions=cosets.positions(period))
    # The beams' weights gain from a long segment, and no member needs it to fit the cache.
    segment = segment_for(slowest * (rate or 1), True, rate, length)
    segment = window * math.ceil(segment / window)
    return Plan(
        [],
        window,
        pooled=True,
        map=Map(presets, {}, rate or 1, segment, 1, unlisted=unlisted, cosets=cosets),
        matrix=stages.matrix if stages else one_period,
    )
