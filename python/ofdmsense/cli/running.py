# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph and hands its decisions to the main thread."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from ..blocks import sensor
from ..decisions import from_native
from ..native import native

POLL_SECONDS = 0.05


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


class DecisionReader:
    """Takes a sensor's decisions in batches. Make it before the flowgraph starts."""

    def __init__(self, block: sensor) -> None:
        self._names = block.config.names
        self._queue = native.decision_queue()
        block.detector.set_queue(self._queue)

    def read(self, seconds: float = POLL_SECONDS) -> np.recarray:
        """What has gathered after `seconds`, or sooner if that is a lot or all."""
        return from_native(self._queue.pop(seconds), self._names)

    @property
    def exhausted(self) -> bool:
        """Whether the detector has stopped and every decision is read."""
        return bool(self._queue.exhausted())


def run_flowgraph(
    top: Any, block: sensor, stop: threading.Event | None = None
) -> Generator[np.recarray, None, None]:
    """Start `top`, and yield batches of decisions, some empty, until it ends or `stop` is set.

    Closing the iterator stops the flowgraph.
    """
    reader = DecisionReader(block)
    top.start()
    try:
        while not reader.exhausted and not (stop and stop.is_set()):
            yield reader.read()
    finally:
        if not reader.exhausted:  # Otherwise other branches may finish their last samples.
            top.stop()
        top.wait()
    yield reader.read(0)
