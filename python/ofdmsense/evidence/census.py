# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts a run's candidates, and gathers those that are alike, in constant memory."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ..model.candidates import Candidate, candidate_dicts
from .inventory import same_lengths
from .placing import edges_of

# For each outcome. Beyond this, the least significant group is only counted.
MOST_GROUPS = 100
# Of the wider of two bands.
LEAST_SHARED = 0.6


@dataclass
class Group:
    """Candidates with one outcome, check and numerology, in one band."""

    #: The most significant of them.
    best: Candidate
    start: int
    end: int
    count: int = 1

    @property
    def log_p(self) -> float:
        return math.inf if self.best["log_p"] is None else float(self.best["log_p"])

    def takes(self, other: Group) -> bool:
        return are_alike(self.best, other.best)

    def absorb(self, other: Group) -> None:
        self.start, self.end = min(self.start, other.start), max(self.end, other.end)
        self.count += other.count
        if other.log_p < self.log_p:
            self.best = other.best


def are_alike(one: Candidate, other: Candidate) -> bool:
    if any(one[key] != other[key] for key in ("outcome", "check", "standard")):
        return False
    if one["prefix"] and other["prefix"] and not same_lengths(one, other):
        return False
    if one["offset_low"] is None or other["offset_low"] is None:
        return one["offset_low"] is other["offset_low"]
    (low, high), (other_low, other_high) = edges_of(one), edges_of(other)
    shared = min(high, other_high) - max(low, other_low)
    return shared >= LEAST_SHARED * max(high - low, other_high - other_low)


class Census:
    def __init__(self) -> None:
        #: Every candidate, by its outcome.
        self.outcomes: Counter[str] = Counter()
        #: By the check that decided, for each outcome.
        self.checks: dict[str, Counter[str]] = defaultdict(Counter)
        self._made = 0
        self._groups: dict[str, list[Group]] = defaultdict(list)

    @property
    def lost(self) -> int:
        """Those that the map made, but that never came."""
        return max(self._made - self.outcomes.total(), 0)

    def add(self, candidates: np.recarray) -> None:
        self._made = max(self._made, int(candidates["index"].max(initial=-1)) + 1)
        for candidate in candidate_dicts(candidates):
            outcome, start = candidate["outcome"], candidate["sample_start"]
            self.outcomes[outcome] += 1
            if candidate["check"]:
                self.checks[outcome][candidate["check"]] += 1
            groups = self._groups[outcome]
            new = Group(candidate, start, start + candidate["sample_count"])
            if group := next((group for group in groups if group.takes(new)), None):
                group.absorb(new)
                continue
            groups.append(new)
            if len(groups) > MOST_GROUPS:
                groups.remove(max(groups, key=_rank))

    def groups(self, outcome: str) -> list[Group]:
        """The most significant first."""
        return sorted(self._groups[outcome], key=_rank)


def _rank(group: Group) -> tuple[float, int, int]:
    return group.log_p, -group.count, group.start
