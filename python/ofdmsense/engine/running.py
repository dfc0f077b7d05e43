# SPDX-License-Identifier: GPL-3.0-or-later
"""The run loop: hands a sensor's decisions to the main thread, whatever feeds it."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.native import native
from ..evidence.sidebands import Stations
from ..identify.cutter import Cut
from ..model.candidates import candidates_from_native
from ..model.decisions import as_dicts, from_native
from ..model.identities import with_identities
from .blocks import sensor
from .identifying import Background
from .pieces import Piece, as_pieces

POLL_SECONDS = 0.05
# How long the sensor has, at the end, to decide on the samples that it holds.
DRAIN_SECONDS = 2.0


@contextlib.contextmanager
def stop_signals() -> Iterator[threading.Event]:
    """An event that SIGINT and SIGTERM set, so that a run can end with its summary.

    A second signal acts as usual, in case the first one finds the run stuck.
    """
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def handle(number: int, frame: Any) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


class Feed:
    """The flowgraph around a sensor. Recordings and radios add what they know."""

    def __init__(self, top: Any) -> None:
        self.top = top
        self.poll_seconds = POLL_SECONDS
        #: Whether the source loses nothing by waiting for identification, and for extraction.
        self.can_wait = self.can_wait_to_extract = False

    def start(self) -> None:
        self.top.start()

    def tend(self, ended: bool) -> bool:
        """Called between polls. Says whether to go on, or raises if the source has failed."""
        return not ended

    def place(self, records: np.recarray) -> np.recarray:
        """Moves decisions, signals or candidates from the sensor's samples to the source's own."""
        return records

    def whereabouts(self, pieces: np.recarray) -> list[dict[str, Any]]:
        """The start, time and frequency of each in the source's terms, if it was heard."""
        numbered, keys = pieces.copy(), ["id", "sample_start", "time", "frequency"]
        numbered["id"] = np.arange(len(pieces))
        placed = {row.pop("id"): row for row in as_dicts(self.place(numbered)[keys])}
        return [placed.get(index, {}) for index in range(len(pieces))]

    def end(self, early: bool) -> None:
        if early:  # Otherwise other branches may finish their last samples.
            self.top.stop()
        self.top.wait()


def run_sensor(
    feed: Feed,
    block: sensor,
    deliver: Callable[[np.recarray, np.recarray], Any],
    stop: threading.Event | None = None,
    take_piece: Callable[[Piece], Any] | None = None,
    explain: Callable[[np.recarray], Any] | None = None,
    extract: Callable[[list[Cut]], Any] | None = None,
    warn: Callable[[str], Any] = warnings.warn,
) -> None:
    """Delivers batches of decisions and signals until the feed ends or `stop` is set.

    `take_piece` gets each piece that the block has been asked for.
    `explain` is given the candidates, if the sensor's Config asks for them.
    `extract` is given the samples of each signal as they are cut out.
    """
    queue, config = native.decision_queue(), block.config
    block.detector.set_queue(queue)
    stations = Stations(config.presets, config.rate)
    background, delivered_at = None, -math.inf
    if extract or config.identifies:
        patient = feed.can_wait_to_extract if extract else feed.can_wait
        background = Background(config, bool(extract), patient, warn)
        block.detector.plan_pieces(background.identification.plan())
        if patient:
            queue.keep_every_piece()

    def identified(signals: np.recarray, taken: Any, finish: bool) -> np.recarray:
        if not background:
            return with_identities(signals)
        pieces = background.identification.pieces(taken, feed.whereabouts)
        signals, cuts = background.exchange(signals, pieces, finish)
        if extract and cuts:
            extract(cuts)
        return signals

    def poll(deadline: float = math.inf) -> bool:
        """Returns whether that was the last batch."""
        nonlocal delivered_at
        decided = queue.pop(feed.poll_seconds)
        ended, now = bool(queue.exhausted()), time.monotonic()
        raw, taken = queue.take_signals_and_pieces()
        last = deadline < math.inf and (ended or now >= deadline)
        # An empty batch takes a millisecond, and a radio is polled far more often than it has news.
        has_news = ended or last or len(decided) or len(raw) or len(taken[0])
        if not has_news and now < delivered_at + POLL_SECONDS:
            return False
        delivered_at, decisions = now, from_native(decided, config.names)
        signals = stations.join_records(from_native(raw, config.signal_names))
        signals = identified(signals, taken, last)
        decisions, signals = (config.calibrate(feed.place(each)) for each in (decisions, signals))
        deliver(decisions, config.channel_of.with_channels(signals))
        if take_piece:
            for piece in as_pieces(taken, config, feed.place):
                take_piece(piece)
        if explain and len(raw := queue.take_candidates()):
            explain(feed.place(candidates_from_native(raw, config.signal_names)))
        return ended or last

    feed.start()
    try:
        while feed.tend(poll()) and not (stop and stop.is_set()):
            pass
    finally:
        feed.end(early=not queue.exhausted())
        deadline = time.monotonic() + DRAIN_SECONDS
        while not poll(deadline):
            pass
