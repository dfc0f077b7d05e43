# SPDX-License-Identifier: GPL-3.0-or-later
"""Identifies and cuts out a sensor's signals, beside the stream and not in its way."""

from __future__ import annotations

import collections
import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import SenseError
from ..base.native import native
from ..design.config import Config
from ..identify import registry
from ..identify.cutter import Cut, Cutter
from ..identify.extract import Extract
from ..identify.ledger import Ledger
from ..model.decisions import as_dicts, from_dicts, from_native
from ..model.extent import Signal
from ..model.identities import with_identities
from .pieces import MOST_SAMPLES

# What a piece has of the input before and after its signal: room for Wi-Fi's longest preamble.
MARGIN_SECONDS = 60e-6
# A piece for extraction is at least so long, and one of the whole band at most.
EXTRACTED_SECONDS, MOST_BAND_SAMPLES = 0.2, 2**22
# Beyond so many samples that wait for the identifiers, pieces are lost or the reader waits.
MOST_WAITING = MOST_SAMPLES


class Piece(NamedTuple):
    """A planned one: its record as the sensor gave it, and its samples in the source's terms."""

    record: Signal
    extract: Extract


class Batch(NamedTuple):
    signals: list[Signal]
    cuts: list[Cut]


def require_extractable(config: Config) -> None:
    if not config.measures_power:
        raise SenseError(
            "only a map of every sample can extract signals: leave out --no-level, --ratio, "
            "--matrix, --cosets and glrt"
        )
    if not config.rate:
        raise SenseError("extraction needs the sample rate: give the rate")


class Identification:
    """For one run, in its caller's thread. `warn` is told of an identifier that fails."""

    def __init__(
        self, config: Config, extracting: bool = False, warn: Callable[[str], Any] = warnings.warn
    ) -> None:
        if extracting:
            require_extractable(config)
        self._config, self._rate = config, config.rate or 1
        identifiers = registry.load(config.identifiers) if config.identifies else []
        self._ledger = Ledger(config, identifiers, warn)
        self._cutter = Cutter(self._ledger.presets) if extracting else None
        self._band_count = min(round(self._ledger.search_seconds * self._rate), MOST_BAND_SAMPLES)
        #: What has come since a break, while the first piece of the band has not.
        self._early: tuple[list[Piece], dict[int, Signal]] | None = None
        self._breaks = -1

    def plan(self, copied: bool = True) -> native.piece_plan:
        least = EXTRACTED_SECONDS * bool(self._cutter)
        seconds = [
            max(self._ledger.seconds_for(n), least) for n in (*self._config.signal_names, "")
        ]
        margin = math.ceil(MARGIN_SECONDS * self._rate)
        counts = [s and min(math.ceil(s * self._rate) + margin, MOST_SAMPLES) for s in seconds]
        return native.piece_plan(
            counts=np.array(counts),
            margin=margin,
            band_count=self._band_count,
            interval=self._ledger.interval,
            whole=bool(self._cutter),
            copied=copied,
        )

    def pieces(
        self,
        taken: tuple[np.ndarray, Sequence[Any]],
        placed: Callable[[np.recarray], Sequence[Signal]] | None = None,
        samples: np.ndarray | None = None,
    ) -> list[Piece]:
        """From what C++ gives. `placed` gives the keys that differ in the source's terms, and
        `samples` are the input if it was not copied."""
        if not len(taken[0]):
            return []
        records = from_native(taken[0], self._config.signal_names)
        changes = placed(records) if placed else itertools.repeat({})
        pieces = []
        for record, (parts, planned, lead), changed in zip(
            as_dicts(records), taken[1], changes, strict=False
        ):
            # A tag on the first sample ends an empty stream, whose mark must not end the next.
            if not (record["sample_start"] or record["sample_count"]):
                continue
            record["identities"] = []
            if not record["id"]:
                record["standard"] = None
            if samples is not None:
                parts = [samples[record["sample_start"] :][: record["sample_count"]]]
            preset = self._config.presets.get(record["standard"] or "")
            extract = Extract(record | changed, parts, self._rate, preset, lead / self._rate)
            pieces += [Piece(record, extract)] * planned
        return pieces

    def changes(self, pieces: Sequence[Piece]) -> bool:
        """Whether signals that come with these pieces could be changed or held back."""
        return bool(pieces) or not self._ledger.is_idle or bool(self._band_count or self._cutter)

    def add(self, signals: list[Signal], pieces: list[Piece]) -> Batch:
        """Takes all that some segments gave."""
        batch = Batch([], [])
        for breaks in sorted({each["breaks"] for each in (*signals, *(p.record for p in pieces))}):
            latest = {each["id"]: each for each in signals if each["breaks"] == breaks}
            own = [piece for piece in pieces if piece.record["breaks"] == breaks]
            if breaks != self._breaks:
                self._breaks, self._early = breaks, ([], {}) if self._band_count else None
            if self._early:
                # An idle cell's blocks may each be a signal, which the band's piece then joins.
                own = self._early[0] + own
                latest = {k: v for k, v in self._early[1].items() if not v["ongoing"]} | latest
                self._early = None if self._has_the_band(own) else (own, latest)
            if self._early:
                batch.signals.extend(each | {"ongoing": True} for each in signals)
            else:
                self._examine(list(latest.values()), own, batch)
        return batch

    def _has_the_band(self, pieces: list[Piece]) -> bool:
        """Or will never have: it may have been lost."""
        band = [piece.record for piece in pieces if not piece.record["id"]]
        if any(each["sample_count"] or not each["ongoing"] for each in band):
            return True
        return bool(band) and band[-1]["sample_start"] - band[0]["sample_start"] > self._band_count

    def _examine(self, signals: list[Signal], pieces: list[Piece], batch: Batch) -> None:
        last = False
        for record, extract in sorted(pieces, key=lambda p: (p[0]["sample_start"], p[0]["id"])):
            if not record["sample_count"]:
                self._ledger.advance(record["sample_start"])
                last |= not record["ongoing"]
                continue
            self._ledger.look_at(extract, record, signals)
        for record, extract in sorted(pieces, key=lambda piece: piece.record["sample_start"]):
            if self._cutter and record["sample_count"]:
                for signal in self._ledger.listed_as(record):
                    batch.cuts.extend(self._cutter.add(signal, extract, record["sample_start"]))
        corrected = list(self._ledger.corrected(signals, last))
        batch.signals.extend(corrected)
        if self._cutter:
            ongoing = {each["id"] for each in corrected if each["ongoing"] and not last}
            batch.cuts.extend(self._cutter.close_all_but(ongoing))


def as_records(signals: Sequence[Signal], like: np.recarray) -> np.recarray:
    """An identifier may give a longer name than any that the map has."""
    longest = max((len(each["standard"] or "") for each in signals), default=0)
    wide = np.promote_types(like.dtype["standard"], f"U{longest + 1}")
    types = [
        (key, wide if key == "standard" else like.dtype[key]) for key in like.dtype.names or ()
    ]
    return from_dicts(signals, np.dtype(types))


class Background:
    """An Identification in a thread of its own. A `patient` caller waits when that is far behind.

    A signal that has ended while its pieces wait is given as `ongoing`, and later again.
    """

    def __init__(
        self, config: Config, extracting: bool, patient: bool, warn: Callable[[str], Any]
    ) -> None:
        self._warnings: collections.deque[str] = collections.deque()
        self.identification = Identification(config, extracting, self._warnings.append)
        self._patient, self._warn, self._has_lost = patient, warn, False
        self._worker = ThreadPoolExecutor(1, "identify")
        self._jobs: collections.deque[tuple[Future[Batch], int]] = collections.deque()

    def exchange(
        self, records: np.recarray, pieces: list[Piece], finish: bool = False
    ) -> tuple[np.recarray, list[Cut]]:
        """Takes what has come, and gives what is ready. With `finish` it waits for the rest."""
        records = with_identities(records)
        if not (self._jobs or self.identification.changes(pieces)):
            return records, []
        signals, meanwhile = list(as_dicts(records)), records[:0]
        done = list(self._finished(MOST_WAITING if self._patient else math.inf))
        if sum(size for _, size in self._jobs) > MOST_WAITING:
            pieces = [piece for piece in pieces if not piece.record["sample_count"]]
            self._note_loss()
        size = _samples_in(pieces)
        if size or (self._jobs and (signals or pieces)):
            self._jobs.append((self._worker.submit(self.identification.add, signals, pieces), size))
            if not finish:
                meanwhile = records.copy()
                meanwhile["ongoing"] = True
        elif signals or pieces:
            done.append(self.identification.add(signals, pieces))
        if finish:
            done += self._finished(-1)
            self._worker.shutdown()
        while self._warnings:
            self._warn(self._warnings.popleft())
        ready = as_records([signal for batch in done for signal in batch.signals], records)
        every = np.concatenate([ready, meanwhile.astype(ready.dtype)]).view(np.recarray)
        return every, [cut for batch in done for cut in batch.cuts]

    def _finished(self, most_left: float) -> Iterator[Batch]:
        while self._jobs and (
            self._jobs[0][0].done() or sum(size for _, size in self._jobs) > most_left
        ):
            yield self._jobs.popleft()[0].result()

    def _note_loss(self) -> None:
        if not self._has_lost:
            self._warn(
                "signals come faster than they can be identified or extracted, so some are not: "
                "lower the rate, or name fewer standards"
            )
        self._has_lost = True


def _samples_in(pieces: Sequence[Piece]) -> int:
    """Those that overlap share their samples."""
    total = end = 0
    for start, count in sorted(
        (p.record["sample_start"], p.record["sample_count"]) for p in pieces
    ):
        total += max(start + count - max(start, end), 0)
        end = max(end, start + count)
    return total
