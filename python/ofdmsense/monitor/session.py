# SPDX-License-Identifier: GPL-3.0-or-later
"""A store for the length of a run, with the threads that write to it and send from it."""

from __future__ import annotations

import contextlib
import queue
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TextIO

from ..base.errors import SenseError
from .broker import Broker
from .events import Filter
from .history import add_reading
from .outlets import Announcer, Command, Printer
from .readings import Reading
from .relay import Collector, Publisher
from .store import Locked, Store
from .worker import Worker, finish

# Readings wait in memory while another program holds the store: about an hour's of a radio.
MOST_WAITING = 7200
# For that program, at the end of a run.
LAST_WAIT_SECONDS = 30.0
MOST_AT_ONCE = 200


@dataclass
class Outlets:
    wanted: Filter = field(default_factory=Filter)
    stream: TextIO | None = None
    #: The id after which `stream` starts, if not with the events to come.
    after: int | None = None
    command: list[str] | None = None
    mqtt: str | None = None
    #: Whether readings go to the broker, and whether they come from it.
    publishes: bool = False
    collects: bool = False


class Session:
    """`add` never holds a radio up. `check` brings warnings and failures to the caller."""

    def __init__(self, path: str, outlets: Outlets, warn: Callable[[str], None]) -> None:
        self._warn, self._origin = warn, secrets.token_hex(8) if outlets.publishes else None
        self._warnings: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._waiting: queue.SimpleQueue[Reading | None] = queue.SimpleQueue()
        self._error: Exception | None = None
        self._give_up_at: float | None = None
        self._repeated: str | None = None
        later = self._warnings.put
        self._broker = broker = Broker(outlets.mqtt, later) if outlets.mqtt else None
        self._store = Store(path, "create")
        self._printer = outlets.stream and Printer(
            path, later, outlets.wanted, outlets.stream, outlets.after
        )
        self._workers: list[Worker] = [self._printer] if self._printer else []
        if outlets.command:
            self._workers.append(Command(path, later, outlets.wanted, outlets.command))
        if broker and outlets.publishes:  # The collector announces, for all the sensors.
            self._workers.append(Publisher(path, later, broker))
        elif broker:
            self._workers.append(Announcer(path, later, outlets.wanted, broker))
        self._collectors = [Collector(path, later, broker)] if broker and outlets.collects else []
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        for worker in (*self._workers, *self._collectors):
            worker.start()
        if broker:
            broker.start()

    def __enter__(self) -> Session:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self.close()

    def add(self, *readings: Reading) -> None:
        self.check()
        for reading in readings:
            self._add(reading)

    def _add(self, reading: Reading) -> None:
        # A recording can wait for the store, and a radio cannot.
        while not reading.run.live and self._waiting.qsize() >= MOST_WAITING and not self._error:
            self._writer.join(0.1)
        if self._waiting.qsize() >= MOST_WAITING:
            raise SenseError(
                f"the store {self._store.path} has taken nothing for too long: end the other "
                "program's transaction, or use a faster disk"
            )
        self._waiting.put(reading)

    def check(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                self._warn(self._warnings.get_nowait())
        if error := self._error or (self._printer and self._printer.error):
            raise error

    def close(self) -> None:
        if self._give_up_at is not None:
            return
        self._give_up_at = time.monotonic() + LAST_WAIT_SECONDS
        self._waiting.put(None)
        self._writer.join()
        finish(self._collectors)
        finish(self._workers)
        if self._broker:
            self._broker.close()
        self._store.close()
        self.check()

    def _write(self) -> None:
        try:
            while True:
                batch = [self._waiting.get()]
                while batch[-1] and len(batch) < MOST_AT_ONCE and not self._waiting.empty():
                    batch.append(self._waiting.get())
                if readings := [reading for reading in batch if reading]:
                    self._insist(readings)
                if not batch[-1]:
                    return
        # Going on without the store would lose ever more, so the run must end.
        except Exception as error:
            self._error = error

    def _insist(self, readings: list[Reading]) -> None:
        warned = False
        while True:
            try:
                return self._commit(readings)
            except Locked as error:
                if self._give_up_at is not None and time.monotonic() > self._give_up_at:
                    raise
                if not warned:
                    self._warnings.put(f"{error}; readings wait in memory until then")
                warned = True

    def _commit(self, readings: list[Reading]) -> None:
        with self._store.transaction():
            for reading in readings:
                if not add_reading(self._store, reading) and self._repeated != reading.run.key:
                    self._repeated = reading.run.key
                    self._warnings.put(
                        f"{reading.run.source} is in the store already, so its time counts once"
                    )
                if self._origin:
                    row = {"origin": self._origin, "reading": reading.as_json()}
                    self._store.save("outbox", row)
