# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan that maps an array as `auto` does, without the detectors that take most of its set-up."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import SenseError
from ..model.standards import select_standards
from .config import DEFAULT_RATIO
from .mapping import Map, shortest_input, stretch_for
from .plan import Plan
from .search import plan_search


def plan_map_alone(rate: float, sample_count: int) -> Plan:
    """Every preset is in the map, so that only lengths that none has come out unlisted."""
    presets = [p for p in select_standards("auto", None).presets if rate >= p.lowest_rate]
    quickest = min(presets, key=lambda preset: preset.symbol_seconds, default=None)
    if not quickest or sample_count < shortest_input(quickest, rate):
        raise SenseError("no preset can be mapped: give more samples, or a higher rate")
    # A plan needs a member. This one is the smallest, and runs only if the map sees its lengths.
    [member] = plan_search([quickest], rate, DEFAULT_RATIO, None, None).members
    stretch = stretch_for(sample_count, True, rate, sample_count)
    mapping = Map(presets, {member.name: 0}, rate, stretch, 1, unlisted=True)
    return Plan([replace(member, on_call=True)], sample_count, True, mapping)
