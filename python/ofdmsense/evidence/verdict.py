# SPDX-License-Identifier: GPL-3.0-or-later
"""Weighs decisions against chance. docs/method.md gives the rules."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..model.decisions import as_dicts, only_ofdm, unsure_windows
from .spans import Span, runs_in

#: Noise gives a span, and so the verdict `found`, in fewer than this share of runs.
LEVEL = 1e-3
# Of that, for runs and for scattered detections. Runs of each length add to the first.
# The map takes the share of the runs.
RUN_SHARE, SCATTER_SHARE = 0.4, 0.25
# Each further vote in a run counts as this many times likelier than it is, so that the sum
# over all lengths stays under twice the first term.
LENGTH_PRICE = 4
# A lookalike is on the air if so many of the latest windows were `periodic`, where noise gives
# under one in a hundred. The detectors' p-values are for noise, so their logarithms then count by
# the last.
LOOKALIKE_WINDOWS, RECENT_WINDOWS, LOOKALIKE_WEIGHT = 16, 256, 0.5


class Evidence:
    """What the decisions of one `config` amount to, in constant memory.

    `windows` is how many there will be. Without it, the level is spread over a run of any length.
    """

    def __init__(self, config: Any, windows: float | None = None, level: float = LEVEL) -> None:
        if not hasattr(config, "plan"):
            raise SenseError("evidence is about the decisions of a Config: give that first")
        self.pfa: float = config.pfa
        self.windows = self.occupied = 0
        #: Retunes and gaps, across which no evidence adds up.
        self.breaks = 0
        self.statuses: Counter[str] = Counter()
        #: Of the windows that are `unsure`.
        self.unsure_statuses: Counter[str] = Counter()
        #: Occupied windows that are in no span.
        self.scattered = 0
        #: The samples in spans, by standard. That is empty for a signal that no preset suits.
        self.standards: Counter[str] = Counter()
        #: Those that an identity has borne out.
        self.identified: set[str] = set()
        #: The latest span, which may still be growing.
        self.latest: Span | None = None
        self._vote_windows: dict[str, int] = config.plan.vote_windows
        self._mapped, self._has_signals = config.plan.map is not None, False
        self._by_cosets = config.plan.matrix is not None
        self._pooled = config.plan.pooled
        # A user's function may fail just where there is a signal.
        self._invalid_is_suspect = config.detector == "custom"
        self._all_windows, self._level = windows, level
        self._run: Span | None = None
        self._scatter: Span | None = None
        self._scattered_votes: dict[str, float] = defaultdict(float)
        self._periodic: np.ndarray = np.zeros(0, int)
        self._unsure_before = 0
        self._looks = self._tried_before = self._summed_until = 0

    @property
    def tried(self) -> int:
        """The windows that could have raised a false alarm."""
        return self.windows - self.statuses["silent"] - self.statuses["invalid"]

    @property
    def unsure(self) -> int:
        """The windows that hold no signal, but a candidate that was refused or dropped."""
        return self.unsure_statuses.total()

    @property
    def ongoing(self) -> Span | None:
        """The run of occupied windows that goes on, once it convinces."""
        return self._run if self._run is self.latest else None

    @property
    def verdict(self) -> str:
        """`found`, `none`, or `unjudged` if no window was judged in full.

        `none` says that nothing was found. It means free only where no window is `unsure`.
        """
        if self.latest or self.standards:
            return "found"
        if self._invalid_is_suspect and self.statuses["invalid"]:
            return "unjudged"
        in_part = self.statuses["partial"] + self.statuses["crowded"]
        return "none" if self.tried > in_part else "unjudged"

    def add(self, decisions: np.recarray, signals: np.recarray | None = None) -> list[Span]:
        """Returns the spans that have ended. A map's `signals` take the place of its windows."""
        ended = []
        if signals is not None and self._mapped:
            self._has_signals, signals = True, only_ofdm(signals)
            ended = [self._list(Span.of_signal(row)) for row in as_dicts(signals[~signals.ongoing])]
        periodic = self.windows + np.flatnonzero(decisions.status == "periodic")
        self._periodic = np.append(self._periodic[-LOOKALIKE_WINDOWS:], periodic)
        for run in runs_in(decisions, self.windows, self._level):
            run.beside_lookalike = self._follows_a_lookalike(run)
            if self._run and self._run.runs_into(run, decisions.sample_count[0]):
                self._run.absorb(run)
            else:
                ended += self._end_run()
                self._run = run
        self.windows += len(decisions)
        self.breaks = int(decisions.breaks.max(initial=self.breaks))
        self.occupied += int(decisions.occupied.sum())
        self.unsure_statuses.update(decisions.status[unsure_windows(decisions)].tolist())
        self.statuses.update(decisions.status[decisions.status != "ok"].tolist())
        if self._run and self._run.last_window < self.windows - 1:
            ended += self._end_run()
        elif self._run and self._convinces(self._run):
            self.latest = self._run
        return ended

    def add_identity(self, standard: str) -> None:
        """One that stands is enough for the verdict, whatever the windows showed."""
        self.identified.add(standard)
        self.standards[standard] += 0

    def weigh_scatter(self) -> list[Span]:
        """One span over the weak detections since the last call, if too many for chance."""
        span, votes, tried = self._scatter, self._scattered_votes, self.tried - self._tried_before
        self._scatter, self._scattered_votes, self._tried_before = (
            None,
            defaultdict(float),
            self.tried,
        )
        self._looks += 1
        refused, self._unsure_before = self.unsure > self._unsure_before, self.unsure
        limit = math.log(self._level * SCATTER_SHARE * _share_of(self._looks))
        # What the map does not bear out in a search is a lookalike. With one preset, it may
        # be packets that are each too weak, unless the map has found or refused their source.
        if self._mapped and (self._pooled or refused or self.verdict == "found"):
            return []
        if not span or _log_poisson_tail(sum(votes.values()), self.pfa * tried) >= limit:
            return []
        # Beside a clear signal, faint hits of other presets are its echoes.
        span.standard = max(self.standards or votes, key=lambda name: votes[name])
        self.scattered -= span.occupied
        self.latest = max(span, self.latest or span, key=lambda each: each.last_window)
        return [self._list(span)]

    def finish(self) -> list[Span]:
        return self._end_run() + self.weigh_scatter()

    def _votes(self, run: Span) -> float:
        """In a search, one false alarm of a slow preset fills several windows."""
        return run.occupied / self._vote_windows.get(run.standard, 1)

    def _follows_a_lookalike(self, run: Span) -> bool:
        first, end = np.searchsorted(
            self._periodic, run.first_window - np.array([RECENT_WINDOWS, 0])
        )
        return bool(end - first >= LOOKALIKE_WINDOWS)

    def _convinces(self, run: Span) -> bool:
        if self._mapped:
            return run.confirmed
        length = self._vote_windows.get(run.standard, 1)
        share = _share_of(run.first_window // length + 1)
        if self._all_windows:
            share = min(1, length / self._all_windows)
        if run.summed:  # There is no other way to a span, so it has the whole level.
            return run.log_p < math.log(self._level * share)
        further = max(self._votes(run) - 1, 0) * math.log(min(1, LENGTH_PRICE * self.pfa))
        weight = LOOKALIKE_WEIGHT if run.beside_lookalike else 1
        return weight * (run.log_p + further) < math.log(self._level * RUN_SHARE * share)

    def _end_run(self) -> list[Span]:
        run, self._run = self._run, None
        if not run:
            return []
        if self._convinces(run):
            if run.summed:  # Its windows may reach back into the span before.
                run.start, self._summed_until = max(run.start, self._summed_until), run.end
            self.latest = run
            if self._by_cosets:  # What they could not place has a name, and is no signal.
                self.standards[run.standard] += 0
            return [] if self._has_signals else [self._list(run)]
        self.scattered += run.occupied
        if run.summed:  # The detector has weighed them, knowing what repeats between windows.
            return []
        if run.beside_lookalike:  # It gives more of those than noise does.
            return []
        self._scattered_votes[run.standard] += self._votes(run)
        if self._scatter:
            self._scatter.absorb(run)
        else:
            self._scatter = run
        return []

    def _list(self, span: Span) -> Span:
        self.standards[span.standard] += span.end - span.start
        if span.details.get("identities"):
            self.identified.add(span.standard)
        return span


def _share_of(index: int) -> float:
    """The share of a level that the `index`th of endless chances gets. They sum to 1."""
    return 1 / math.log(index + math.e - 1) - 1 / math.log(index + math.e)


def _log_poisson_tail(count: float, mean: float) -> float:
    """Chernoff's bound on the chance of `count` or more, which holds for a binomial too."""
    return count - mean - count * math.log(count / mean) if count > mean > 0 else 0
