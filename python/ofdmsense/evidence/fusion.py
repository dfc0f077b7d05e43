# SPDX-License-Identifier: GPL-3.0-or-later
"""Cooperative sensing: one decision from those of several sensors."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_positive, require_probability, require_whole
from ..base.native import native
from ..base.quantities import RATE
from ..model.decisions import FIELDS, as_dicts, from_dicts, from_native

Decision = Mapping[str, Any]
MOST_SENSORS = 1000
# For a p-value that has underflowed to 0.
LEAST_LOG_P = -1e6
# Sensors whose frequencies differ by more than a crystal's error are on different channels.
FREQUENCY_TOLERANCE = 1e-4
NEEDED_KEYS = {
    "sample_start": int,
    "sample_count": int,
    "status": str,
    "log_p": float,
    "occupied": bool,
    "free": bool,
}


def fused_log_p(log_p: np.ndarray, k: int | None = None) -> np.ndarray:
    """The log p-value of each column of independent sensors' own. NaN is a sensor left out.

    Without `k` it is Fisher's method. With it, it is the chance that the k-th smallest p-value is
    as small, which is under a Pfa just when k sensors pass the one threshold that has that Pfa.
    """
    log_p = np.clip(log_p, LEAST_LOG_P, 0)
    heard, fused = np.sum(~np.isnan(log_p), axis=0), np.zeros(log_p.shape[1])
    for count in np.unique(heard[heard >= (k or 1)]).tolist():
        columns = log_p[:, heard == count]
        log_factorials = np.cumsum(np.log(np.arange(count + 1).clip(1)))[:, None]
        if k is None:
            total, j = np.maximum(-np.nansum(columns, axis=0), 1e-300), np.arange(count)[:, None]
            terms = j * np.log(total) - total - log_factorials[:-1]
        else:
            kth, j = np.minimum(np.sort(columns, axis=0)[k - 1], -1e-300), np.arange(count + 1)
            ways = log_factorials[-1] - log_factorials - log_factorials[::-1]
            terms = (ways + np.outer(j, kth) + np.outer(count - j, np.log(-np.expm1(kth))))[k:]
        fused[heard == count] = np.logaddexp.reduce(terms, axis=0)
    return np.minimum(fused, 0)


class _Report(NamedTuple):
    #: In samples, from the stream's start or from the clock's zero.
    start: float
    decision: Decision
    arrival: float


class Fusion:
    """Matches the sensors' windows as they come, and decides on each set.

    The earliest window that waits is matched with each other sensor's that starts within it. They
    are placed by `sample_start`, or by `time` if the sample `rate` is given.
    """

    def __init__(
        self, sensors: int, pfa: float | str, k: int | None = None, rate: float | str | None = None
    ) -> None:
        self.sensors = require_whole("the number of sensors", sensors, 1, MOST_SENSORS)
        self.pfa = require_probability("Pfa", pfa)
        self._k = None if k is None else require_whole("k", k, 1, self.sensors)
        self._rate = None if rate is None else require_positive("the sample rate", rate, RATE)
        # Of a window. A start that lies nearer to its end is taken for the next window's.
        self._reach = 1 - 0.5 / self.sensors
        self.restart()

    def restart(self) -> None:
        self._waiting: list[deque[_Report]] = [deque() for _ in range(self.sensors)]
        #: Those that are not waited for until they are heard again.
        self._absent: set[int] = set()
        self.forget()

    def forget(self) -> None:
        """Lets the sensors count from 0 again."""
        self._decided, self._length = -math.inf, 0

    def add(self, sensor: int, decision: Decision, now: float = 0) -> bool:
        """Returns False if it is too late, since its window has been decided."""
        for key, kind in NEEDED_KEYS.items():
            if not isinstance(decision.get(key), kind):
                raise SenseError(f"sensor {sensor} gave no {key}: fuse a detector's decisions")
        if decision["sample_count"] <= 0:  # Another fusion's word that it hears nothing.
            return True
        time = decision.get("time")
        if self._rate and not (isinstance(time, float) and math.isfinite(time * self._rate)):
            raise SenseError(
                f"a decision of sensor {sensor} has no time: give each sensor its start time, "
                "or match by samples"
            )
        self._length = self._length or decision["sample_count"]
        if abs(decision["sample_count"] - self._length) > 1:
            raise SenseError(
                f"sensor {sensor} has windows of {decision['sample_count']:,} samples and another "
                f"of {self._length:,}: give them all one standard, rate and number of frames"
            )
        self._absent.discard(sensor)
        start = decision["time"] * self._rate if self._rate else decision["sample_start"]
        queue = self._waiting[sensor]
        if start < self._decided or (queue and start <= queue[-1].start):
            return False
        queue.append(_Report(start, decision, now))
        return True

    def give_up(self, sensor: int) -> None:
        """It has ended."""
        self._absent.add(sensor)

    def take(self, overdue: float = -math.inf) -> list[dict[str, Any]]:
        """Decides each set that is whole, or that has waited since before the time `overdue`."""
        fused = []
        while heads := {i: queue[0] for i, queue in enumerate(self._waiting) if queue}:
            first = min(heads.values(), key=lambda report: report.start)
            if awaited := set(range(self.sensors)) - set(heads) - self._absent:
                if first.arrival > overdue:
                    break
                self._absent |= awaited
            self._decided = first.start + self._reach * first.decision["sample_count"]
            matched = [i for i, report in heads.items() if report.start <= self._decided]
            members = [self._waiting[i].popleft().decision for i in matched]
            fused.append(self.decide(members, first.decision))
        return fused

    def decide(self, members: Sequence[Decision], window: Decision) -> dict[str, Any]:
        """With None for what is unknown, and `sensors` for how many had a p-value."""
        judged = [d for d in members if d["status"] == "ok" or d["occupied"]]
        judged = [d for d in judged if not math.isnan(d["log_p"])]
        log_p = float(
            fused_log_p(np.array([d["log_p"] for d in judged]).reshape(-1, 1), self._k)[0]
        )
        occupied = log_p < math.log(self.pfa)
        tuned = [d["frequency"] for d in members if d.get("frequency") is not None]
        together = not tuned or np.ptp(tuned) <= FREQUENCY_TOLERANCE * abs(tuned[0])
        # A sensor may be outvoted on a window, but not on what its map has found there.
        mapped = [d.get(key) is not None for d in judged for key in ("snr_db", "unexplained_low")]
        sure = all(d["free"] or d["occupied"] for d in judged) and not any(mapped)
        whole = len(judged) == self.sensors and all(d["status"] == "ok" for d in judged)
        free = bool(not occupied and whole and sure and together)
        named = sorted((d for d in judged if d.get("standard")), key=lambda d: d["log_p"])
        names = (d["standard"] for d in named if d["standard"] != "none")
        return (
            dict.fromkeys(FIELDS)
            | _unmeasured()
            | {
                "sample_start": window["sample_start"],
                "sample_count": window["sample_count"],
                "busy_start": window["sample_start"],
                "busy_count": window["sample_count"],
                "time": window.get("time"),
                "breaks": max((d.get("breaks") or 0 for d in members), default=0),
                "frequency": tuned[0] if tuned and together else None,
                "standard": next(names, None),
                "status": "ok" if occupied or free else "partial" if members else "silent",
                "occupied": occupied,
                "free": free,
                "statistic": abs(log_p) / math.log(10),
                "threshold": -math.log10(self.pfa),
                "p_value": math.exp(log_p),
                "log_p": log_p,
                "sensors": len(judged),
            }
        )


def fuse(
    decisions: Sequence[np.ndarray | None],
    pfa: float | str,
    *,
    k: int | None = None,
    rate: float | str | None = None,
) -> np.recarray:
    """One decision a window from each sensor's, as detect() gives them, with that overall `pfa`.

    It adds their evidence, or with `k` asks that many to agree. Windows are matched by
    `sample_start`, or by `time` if the sample `rate` is given. A window is free only if every
    sensor judged it. None is a sensor that gave nothing. The field `sensors` counts those that did.
    """
    if not isinstance(decisions, Sequence) or not all(map(_holds_decisions, decisions)):
        raise SenseError("fusion takes a list with each sensor's decisions, as detect() gives them")
    fusion = Fusion(len(decisions), pfa, k, rate)
    for sensor, own in enumerate(decisions):
        for decision in () if own is None else as_dicts(own):
            if not fusion.add(sensor, decision):
                raise SenseError(f"sensor {sensor} has windows out of order: give one run of each")
    rows = fusion.take(overdue=math.inf)
    names = [str(row["standard"]) for row in rows]
    fields = from_native(native.no_decisions, [max(names, key=len, default="")]).dtype.descr
    return from_dicts(rows, np.dtype([*fields, ("sensors", np.int64)]))


def _holds_decisions(own: object) -> bool:
    names = own.dtype.names if isinstance(own, np.ndarray) and own.ndim == 1 else None
    return own is None or set(NEEDED_KEYS) <= set(names or ())


def _unmeasured() -> dict[str, int]:
    """Counts and flags cannot be unknown, so those that fusion does not set are zero or false."""
    kinds = native.no_decisions.dtype
    return {key: kinds[key].type(0).item() for key in FIELDS if kinds[key].kind in "biu"}
