# SPDX-License-Identifier: GPL-3.0-or-later
"""The run loop: hands a sensor's decisions to the main thread, whatever feeds it."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.native import native
from ..evidence.sidebands import Stations
from ..model.candidates import candidates_from_native
from ..model.decisions import from_native
from .blocks import sensor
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

    def start(self) -> None:
        self.top.start()

    def tend(self, ended: bool) -> bool:
        """Called between polls. Says whether to go on, or raises if the source has failed."""
        return not ended

    def place(self, records: np.recarray) -> np.recarray:
        """Moves decisions, signals or candidates from the sensor's samples to the source's own."""
        return records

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
) -> None:
    """Delivers batches of decisions and signals until the feed ends or `stop` is set.

    `take_piece` gets each piece that the block has been asked for.
    `explain` is given the candidates, if the sensor's Config asks for them.
    """
    queue, config = native.decision_queue(), block.config
    block.detector.set_queue(queue)
    stations = Stations(config.presets, config.rate)

    def poll() -> bool:
        """Returns whether that was the last batch."""
        decisions = from_native(queue.pop(feed.poll_seconds), config.names)
        ended = bool(queue.exhausted())
        signals = stations.join_records(from_native(queue.take_signals(), config.signal_names))
        decisions, signals = (config.calibrate(feed.place(each)) for each in (decisions, signals))
        deliver(decisions, config.channel_of.with_channels(signals))
        if take_piece:
            for piece in as_pieces(queue.take_pieces(), config, feed.place):
                take_piece(piece)
        if explain and len(raw := queue.take_candidates()):
            explain(feed.place(candidates_from_native(raw, config.signal_names)))
        return ended

    feed.start()
    try:
        while feed.tend(poll()) and not (stop and stop.is_set()):
            pass
    finally:
        feed.end(early=not queue.exhausted())
        deadline = time.monotonic() + DRAIN_SECONDS
        while not poll() and time.monotonic() < deadline:
            pass
