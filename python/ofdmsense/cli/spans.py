# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers occupied windows into the spans that a report lists."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

# Detections form a cluster across gaps of two windows, or any that chance bridges this rarely.
CLUSTER_WINDOWS, CLUSTER_CHANCE = 2, 0.02
# A cluster is left out if the whole input, as noise, would hold this many as convincing.
CHANCE_CLUSTERS = 0.1


@dataclass
class Span:
    start: int
    end: int
    first_window: int
    last_window: int
    breaks: int
    least_p_value: float
    standards: Counter[str]

    def absorb(self, later: Span) -> None:
        self.end, self.last_window = later.end, later.last_window
        self.least_p_value = min(self.least_p_value, later.least_p_value)
        self.standards.update(later.standards)


class SpanFinder:
    """Clusters detections, drops the clusters that chance explains, and merges the rest.

    `window` and `gap`, the longest pause within a span, are in input samples.
    """

    def __init__(self, pfa: float, window: float, gap: float, sample_count: int | None) -> None:
        #: Occupied windows that are in no span.
        self.scattered = 0
        self._near = max(CLUSTER_WINDOWS * window, min(gap, CLUSTER_CHANCE / pfa * window))
        self._gap = max(gap, self._near)
        self._bridged = min(0.5, pfa * self._near / window)
        self._all_windows = (sample_count or 0) / window
        self._windows = 0
        self._cluster: Span | None = None
        self._span: Span | None = None

    def add(self, decisions: np.recarray) -> Iterator[Span]:
        """Yields the spans that these decisions show to have ended."""
        before = self._windows
        for run in self._runs(decisions, before):
            self._windows = run.first_window
            yield from self._advance(run.start, run.breaks)
            if self._cluster:
                self._cluster.absorb(run)
            else:
                self._cluster = run
        self._windows = before + len(decisions)
        if len(decisions):
            yield from self._advance(decisions.sample_start[-1], decisions.breaks[-1])

    def finish(self) -> Iterator[Span]:
        yield from self._advance(0, -1)

    def _runs(self, decisions: np.recarray, before: int) -> Iterator[Span]:
        """The batch's own clusters, so that Python takes no step for each window."""
        busy = np.flatnonzero(decisions.occupied)
        if not len(busy):
            return
        columns = ("busy_start", "busy_count", "breaks", "standard", "p_value")
        starts, counts, breaks, standards, p_values = (decisions[key][busy] for key in columns)
        ends = starts + counts
        apart = (starts[1:] - ends[:-1] > self._near) | (breaks[1:] != breaks[:-1])
        for first, end in itertools.pairwise([0, *(np.flatnonzero(apart) + 1), len(busy)]):
            yield Span(
                start=int(starts[first]),
                end=int(ends[end - 1]),
                first_window=before + int(busy[first]) + 1,
                last_window=before + int(busy[end - 1]) + 1,
                breaks=int(breaks[first]),
                least_p_value=float(p_values[first:end].min()),
                standards=Counter(standards[first:end].tolist()),
            )

    def _advance(self, sample: int, breaks: int) -> Iterator[Span]:
        def is_over(span: Span, gap: float) -> bool:
            return sample - span.end > gap or breaks != span.breaks

        if (cluster := self._cluster) and is_over(cluster, self._near):
            self._cluster = None
            count = cluster.standards.total()
            chance = cluster.least_p_value * self._bridged ** (count - 1)
            if chance * max(self._windows, self._all_windows) >= CHANCE_CLUSTERS:
                self.scattered += count
            elif self._span:
                self._span.absorb(cluster)
            else:
                self._span = cluster
        if (span := self._span) and not self._cluster and is_over(span, self._gap):
            self._span = None
            yield span
