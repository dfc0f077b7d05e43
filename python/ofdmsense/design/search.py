# SPDX-License-Identifier: GPL-3.0-or-later
"""Plans a search: which presets take part, on which grid, and with what share of the Pfa."""

from __future__ import annotations

import functools
import math
from collections import Counter
from dataclasses import dataclass, replace

from ..base.errors import SenseError
from ..base.native import native
from ..model.matrices import require_ratio
from ..model.numerology import Numerology
from ..model.standards import Standard
from .blind import FEWEST_FRAMES
from .paired import PairedStages
from .plan import Member, Plan

WINDOW_SECONDS = 0.01
# A window this long votes in several of the search's.
SLOW_SECONDS = 1.5 * WINDOW_SECONDS
# Compressed samples that all presets together may keep: per second, and per input sample.
KEPT_PER_SECOND, KEPT_PER_SAMPLE = 5e7, 5
# However tight that is, a preset keeps this many products a window, less in a large family.
LEAST_PRODUCTS = 5000
# Presets on one clock share an interpolator once there are this many.
FEWEST_SHARING = 4
# Far above a preset's own rate, more samples only lengthen its tables.
MOST_OVERSAMPLING = 4


@dataclass(frozen=True)
class _Candidate:
    standard: Standard
    numerology: Numerology
    resampled: float
    frames: int
    #: Families get equal shares of the Pfa, or DVB-T2's many modes would take nearly all.
    weight: float = 1

    @functools.cached_property
    def frame_samples(self) -> float:
        return self.numerology.frame * self.numerology.step * self.resampled

    @functools.cached_property
    def prefix_products(self) -> int:
        return sum(self.numerology.prefixes) * (self.frames - 1)

    def rows(self, ratio: float, most_products: float) -> float:
        """M at `ratio`, or less if a window's prefixes would then hold too many products."""
        return self.numerology.frame * min(
            ratio, most_products * self.weight**0.5 / self.prefix_products
        )


def merge_aliases(standards: list[Standard]) -> dict[Standard, tuple[str, ...]]:
    """The first preset of each numerology, with the names of the others."""
    groups: dict[tuple[int, ...], list[Standard]] = {}
    for standard in standards:
        groups.setdefault(standard.durations, []).append(standard)
    return {first: tuple(s.name for s in others) for first, *others in groups.values()}


def plan_search(
    standards: list[Standard], rate: float, ratio: float, frames: int | None, length: int | None
) -> Plan:
    """A member for each preset that the rate, and the input's `length` if known, allow."""
    ratio = require_ratio(ratio)
    candidates = _candidates(standards, rate, frames, length)
    most_products = _products_within_budget(candidates, rate, ratio)
    # Presets of different channel widths often have the same lengths on their grids.
    stages_for = functools.cache(PairedStages)
    members: dict[Standard, Member] = {}
    refusals: list[SenseError] = []
    for c in candidates:
        share = c.rows(ratio, most_products) / c.numerology.frame
        try:
            stages = stages_for(c.numerology, share, c.frames)
            members[c.standard] = Member(c.standard.name, stages, c.resampled, c.weight)
        except SenseError as error:
            refusals.append(error)
    if not members:
        raise refusals[0]
    shortest = min(m.stages.window * m.resampled for m in members.values())
    # Windows follow the quickest preset's where few of them would fit in the usual length.
    usual = WINDOW_SECONDS * rate
    window = math.ceil(shortest) if shortest > usual / 2 else round(usual)
    return Plan(list(members.values()), min(window, length or window), True)


def _candidates(
    standards: list[Standard], rate: float, frames: int | None, sample_count: int | None
) -> list[_Candidate]:
    allowed = [standard for standard in standards if rate >= standard.lowest_rate]
    if not allowed:
        lowest = min(standard.lowest_rate for standard in standards)
        raise SenseError(
            f"at {rate:,.0f} S/s every preset's prefix is too short to sense: "
            f"use at least {lowest:,.0f} S/s, or give fft and cp"
        )
    candidates = []
    for clock in dict.fromkeys(standard.rate for standard in allowed):
        group = [standard for standard in allowed if standard.rate == clock]
        for standard, (numerology, resampled) in zip(group, _grids(group, rate), strict=True):
            candidate = _Candidate(standard, numerology, resampled, frames or standard.frames)
            seconds = candidate.frames * candidate.frame_samples / rate
            may_tile = frames is None and seconds > SLOW_SECONDS
            candidates.append(_fitted(candidate, sample_count, may_tile))
    places = {standard.name: place for place, standard in enumerate(standards)}
    fitting = sorted(filter(None, candidates), key=lambda c: places[c.standard.name])
    if not any(frames in (None, c.frames) for c in fitting):
        raise SenseError(
            f"{sample_count:,} samples are fewer than any preset's window at {rate:,.0f} S/s: "
            "record for longer, or give fewer frames"
        )
    sizes = Counter(c.standard.family for c in fitting)
    return [replace(c, weight=1 / sizes[c.standard.family]) for c in fitting]


def _grids(group: list[Standard], rate: float) -> list[tuple[Numerology, float]]:
    """For presets on one clock: each one's numerology, and input samples per sample fed to it."""
    clock = group[0].rate
    if rate <= clock * (MOST_OVERSAMPLING if len(group) < FEWEST_SHARING else 1):
        own = [standard.numerology(rate) for standard in group]
        if sum(numerology.step != 1 for numerology in own) < FEWEST_SHARING:
            return [(numerology, 1.0) for numerology in own]
    # The slowest grid, from the input's rate up to the clock's, where all lengths are whole.
    unit = math.gcd(*(length for s in group for length in (s.fft, *s.prefixes)))
    grid_rate = clock * min(1, math.ceil(unit * rate / clock - 1e-9) / unit)
    return [(standard.numerology(grid_rate), rate / grid_rate) for standard in group]


def _fitted(candidate: _Candidate, sample_count: int | None, may_tile: bool) -> _Candidate | None:
    """The candidate with a window that the input can fill, if there is one."""
    if sample_count is None:
        return candidate
    spare = 0 if candidate.resampled == 1 else (native.resampler_frame + 1) * candidate.resampled
    room = math.floor((sample_count - spare) / candidate.frame_samples)
    if room < candidate.frames:
        return replace(candidate, frames=room) if room >= FEWEST_FRAMES else None
    if may_tile:  # What is left after its last whole window would not be judged.
        return replace(candidate, frames=room // round(room / candidate.frames))
    return candidate


def _products_within_budget(candidates: list[_Candidate], rate: float, ratio: float) -> float:
    """A cap on any preset's products that keeps the search within its budget.

    Sensitivity goes with the number of products, so the cap thins only the presets that
    are the most sensitive already.
    """
    budget = KEPT_PER_SECOND / rate + KEPT_PER_SAMPLE
    most_products = 2.0**22
    while most_products > LEAST_PRODUCTS and budget < sum(
        c.rows(ratio, most_products) / c.frame_samples for c in candidates
    ):
        most_products /= 2**0.25
    return most_products
