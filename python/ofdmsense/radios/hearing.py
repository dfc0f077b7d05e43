# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices a receiver that still sends samples, but no longer hears the air."""

from __future__ import annotations

import collections
import threading
from dataclasses import dataclass

import numpy as np

#: What each fault is called in a decision's status, its meaning and its cure.
DEAFNESS = {
    "silent": ("sent a constant", "raise --gain, or plug it in again"),
    "stuck": ("sent the same samples over and over", "plug it in again"),
    "clipped": ("clipped heavily", "lower --gain"),
}
# Samples are judged in blocks of at least this many, however they arrive.
SHORTEST_BLOCK = 2**12
# A block is clipped if this share of its I and Q lies beyond RAIL, where full scale is 1.
CLIPPED_SHARE, RAIL = 0.1, 0.98
CLIPPING_PICKS = 2**10
# A mark is a run of samples that is looked for in those that follow. Noise never repeats one,
# unless it is so faint that the converter seldom moves.
MARK_SAMPLES, LEAST_CHANGES = 256, 32
# A Pluto's largest buffer, which is four times a HackRF's or an RTL-SDR's.
LONGEST_REPEAT = 2**19
MARK_SPACING = 2**18
# Places are sifted by a mark's first samples, and so many of the last are compared in full.
SIFTING_SAMPLES, MOST_PLACES = 16, 64
# Far more than can begin before the decisions that they concern are made.
REMEMBERED_FAULTS = 1024


@dataclass
class _Fault:
    status: str
    start: int
    end: int


@dataclass
class _Mark:
    words: np.ndarray
    position: int
    #: How far apart it has come, once it has come again.
    period: int = 0


class Hearing:
    """Is given every sample in one thread, and asked in another. Positions count those samples."""

    def __init__(self) -> None:
        #: The fault of the latest samples, or nothing, and how many samples it has lasted.
        self.status, self.lasted = "", 0
        self._lock = threading.Lock()
        self._faults: collections.deque[_Fault] = collections.deque(maxlen=REMEMBERED_FAULTS)
        self._position = self._next_mark = 0
        self._waiting: np.ndarray = np.zeros(0, np.complex64)
        self._marks: list[_Mark] = []
        self._tail: np.ndarray = np.zeros(0, np.uint64)

    def hear(self, samples: np.ndarray) -> None:
        if len(self._waiting):
            samples = np.concatenate([self._waiting, samples])
        if len(samples) < SHORTEST_BLOCK:
            self._waiting = samples.copy()
            return
        self._waiting = self._waiting[:0]
        start, self._position = self._position, self._position + len(samples)
        words = samples.view(np.uint64)
        repeated = self._repeated_mark(words, start)
        if words[0] == words[len(words) // 2] and (words == words[0]).all():
            self._note("silent", start)
        elif clipped_share(samples[:: len(samples) // CLIPPING_PICKS]) >= CLIPPED_SHARE:
            self._note("clipped", start)
        elif repeated:
            self._note("stuck", min(start, repeated.position - repeated.period))
        else:
            self._note("", start)

    def statuses(self, starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """For each window, the fault of any part of it, or an empty string."""
        found = np.full(len(starts), "", f"U{max(map(len, DEAFNESS))}")
        for fault in self._since(starts.min()) if len(starts) else ():
            found[(starts < fault.end) & (starts + counts > fault.start)] = fault.status
        return found

    def heard_part(self, start: int, end: int) -> tuple[int, int]:
        """A span without the faults at its ends. It is empty if nothing else is left."""
        faults = self._since(start)
        for fault in faults:
            start = fault.end if fault.start <= start < fault.end else start
        for fault in reversed(faults):
            end = fault.start if fault.start < end <= fault.end else end
        return start, max(start, end)

    def _since(self, start: int) -> list[_Fault]:
        with self._lock:
            faults = [_Fault(f.status, f.start, f.end) for f in self._faults if f.end > start]
            if faults and self.status:
                # Until they are judged, the samples that wait have the fault of those before.
                faults[-1].end += SHORTEST_BLOCK
        return faults

    def _note(self, status: str, start: int) -> None:
        with self._lock:
            if status and status == self.status:
                self._faults[-1].end = self._position
            elif status:
                self._faults.append(_Fault(status, start, self._position))
            self.status = status
            self.lasted = self._position - self._faults[-1].start if status else 0

    def _repeated_mark(self, words: np.ndarray, start: int) -> _Mark | None:
        if start >= self._next_mark:
            first = words[:MARK_SAMPLES]
            if np.count_nonzero(first[1:] != first[:-1]) >= LEAST_CHANGES:
                self._marks.append(_Mark(first.copy(), start))
                self._next_mark = start + MARK_SPACING
        seam = np.concatenate([self._tail, words[: MARK_SAMPLES - 1]])
        for mark in self._marks:
            places = _find(mark.words, seam) - len(self._tail)
            places = start + np.concatenate([places, _find(mark.words, words)])
            if len(places := places[places > mark.position]):
                mark.period = mark.period or int(places[0]) - mark.position
                mark.position = int(places[-1])
        self._tail = words[1 - MARK_SAMPLES :].copy()
        self._marks = [
            mark
            for mark in self._marks
            if self._position - mark.position < (mark.period or LONGEST_REPEAT) + MARK_SAMPLES
        ]
        repeated = next((mark for mark in self._marks if mark.period), None)
        if repeated:
            self._marks = [repeated]
        return repeated


def clipped_share(samples: np.ndarray) -> float:
    parts = np.ascontiguousarray(samples).view(np.float32)
    return np.count_nonzero(np.abs(parts) >= RAIL) / len(parts)


def _find(mark: np.ndarray, words: np.ndarray) -> np.ndarray:
    places = np.flatnonzero(words[: max(len(words) - len(mark) + 1, 0)] == mark[0])
    for offset in range(1, SIFTING_SAMPLES):
        if not len(places):
            return places
        places = places[words[places + offset] == mark[offset]]
    places = places[-MOST_PLACES:]
    return places[(words[places[:, None] + np.arange(len(mark))] == mark).all(axis=1)]
