# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan that maps an array as `auto` does, without the detectors that take most of its set-up."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.errors import SenseError
from ..model.standards import Standard, select_standards
from .mapping import Map, segment_for, shortest_input
from .plan import Plan


def plan_map_alone(rate: float, sample_count: int, only: Sequence[Standard] = ()) -> Plan:
    """Every preset is in the map, so that only lengths that none has come out unlisted.

    With `only`, it looks for just those, and measures no lengths.
    """
    presets = [
        p for p in only or select_standards("auto", None).presets if p.suits(rate, bool(only))
    ]
    quickest = min(presets, key=lambda preset: preset.symbol_seconds, default=None)
    if not quickest or sample_count < shortest_input(quickest, rate):
        raise SenseError("no preset can be mapped: give more samples, or a higher rate")
    segment = segment_for(sample_count, True, rate, sample_count)
    return Plan([], segment, True, Map(presets, {}, rate, segment, 1, unlisted=not only))
