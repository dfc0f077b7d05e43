# SPDX-License-Identifier: GPL-3.0-or-later
"""Where events go: standard output, a command, and a broker.

Each reads them from the store, so none is given before it is safe there.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from typing import TextIO

from ..base.errors import SenseError
from ..base.words import count_of
from .broker import Broker
from .events import Event, Filter, last_event, read_events
from .worker import POLL_SECONDS, Worker

COMMAND_SECONDS = 60.0
EXACTLY_ONCE = 2
BATCH = 1000

Warn = Callable[[str], None]


class Printer(Worker):
    """Prints the events after the id `after`, or else those to come."""

    def __init__(
        self, path: str, warn: Warn, wanted: Filter, stream: TextIO, after: int | None = None
    ) -> None:
        super().__init__(path, warn)
        self._wanted, self._stream = wanted, stream
        self._after = last_event(self._store) if after is None else after
        #: Why it could not print, such as a closed pipe.
        self.error: OSError | None = None

    def step(self) -> bool:
        events = read_events(self._store, "id > ? ORDER BY id LIMIT ?", self._after, BATCH)
        if not events or self.error:
            return False
        self._after = events[-1]["id"]
        try:
            self._stream.writelines(json.dumps(e) + "\n" for e in events if self._wanted.passes(e))
            self._stream.flush()
        except OSError as error:
            self.error = error
        return True


class _Outlet(Worker):
    """Keeps its place in the store, so that a restart neither repeats an event nor skips one.

    It takes an event before giving it, so two processes with the same outlet share the work.
    """

    def __init__(self, path: str, warn: Warn, wanted: Filter, target: str) -> None:
        super().__init__(path, warn)
        self._wanted, self._target = wanted, target
        self._name = shlex.join([target, *wanted.rules])
        self._passed_over = 0
        with self._store.transaction():
            place = self._name, last_event(self._store)
            self._store.db.execute("INSERT OR IGNORE INTO outlets VALUES (?, ?)", place)

    def is_ready(self) -> bool:
        raise NotImplementedError

    def give(self, text: str) -> bool:
        """Returns False if the run has ended before it could be given."""
        raise NotImplementedError

    def step(self) -> bool:
        place, waiting = self._waiting()
        if not waiting:
            return False
        event = waiting[0]
        if not self.is_ready():
            self._given_up.wait(POLL_SECONDS)
        elif self._move(place, event["id"]) and not self.give(json.dumps(event)):
            self._move(event["id"], place)
        return True

    def leftover(self) -> str | None:
        count = len(self._waiting()[1])
        text = f"{count_of(count, 'event')} for {self._target} must wait for the next run with it"
        return text if count else None

    def _waiting(self) -> tuple[int, list[Event]]:
        place = self._store.value("SELECT event FROM outlets WHERE name = ?", self._name) or 0
        query = "id > ? ORDER BY id LIMIT ?"
        while events := read_events(self._store, query, max(place, self._passed_over), BATCH):
            if waiting := list(filter(self._wanted.passes, events)):
                return place, waiting
            self._passed_over = events[-1]["id"]
        return place, []

    def _move(self, place: int, to: int) -> bool:
        query = "UPDATE outlets SET event = ? WHERE name = ? AND event = ?"
        return bool(self._store.db.execute(query, (to, self._name, place)).rowcount)


def parse_command(text: str) -> list[str]:
    try:
        words = [text] if os.path.isfile(text) else shlex.split(text)
    except ValueError as error:
        raise SenseError(f"--on-event cannot be read ({error}): check its quotes") from None
    if not words or not shutil.which(words[0]):
        raise SenseError(
            f"--on-event names no program that can be run, in {text!r}: give its path, and make "
            "it executable"
        )
    return words


class Command(_Outlet):
    """Runs a program for each event, one at a time, with the event on its standard input."""

    def __init__(self, path: str, warn: Warn, wanted: Filter, words: list[str]) -> None:
        super().__init__(path, warn, wanted, shlex.join(words))
        self._words, self._told = words, ""
        self._process: subprocess.Popen[bytes] | None = None
        self._deadline = 0.0

    def step(self) -> bool:
        if not self.is_ready():
            with contextlib.suppress(subprocess.TimeoutExpired):
                assert self._process
                self._process.wait(POLL_SECONDS)
            return True
        return super().step()

    def is_ready(self) -> bool:
        if not self._process:
            return True
        if (code := self._process.poll()) is None:
            if time.monotonic() < self._deadline:
                return False
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._tell(f"took over {COMMAND_SECONDS:g} s, and was killed")
        elif code:
            self._tell(f"ended with status {code}")
        self._process = None
        return True

    def give(self, text: str) -> bool:
        try:
            # Unlike a pipe, a file cannot fill up while the program ignores it.
            with tempfile.TemporaryFile() as line:
                line.write(text.encode() + b"\n")
                line.seek(0)
                self._process = subprocess.Popen(
                    self._words, stdin=line, stdout=2, start_new_session=True
                )
        except OSError as error:
            self._tell(f"could not be run ({error.strerror})")
        self._deadline = time.monotonic() + COMMAND_SECONDS
        return True

    def _tell(self, what: str) -> None:
        if what != self._told:
            self._warn(f"the command {self._target} {what}")
        self._told = what


class Announcer(_Outlet):
    """Publishes each event on the topic `events`."""

    def __init__(self, path: str, warn: Warn, wanted: Filter, broker: Broker) -> None:
        super().__init__(path, warn, wanted, broker.name)
        self._broker = broker
        self._arrived: queue.SimpleQueue[int] = queue.SimpleQueue()
        # Only this thread's messages are awaited, and the others' ids must not pile up.
        self._awaiting = False
        broker.on_published(lambda mid: self._arrived.put(mid) if self._awaiting else None)

    def is_ready(self) -> bool:
        return self._broker.connected.is_set()

    def give(self, text: str) -> bool:
        self._awaiting = True
        try:
            mid = self._broker.publish("events", text, EXACTLY_ONCE).mid
            while not self._given_up.is_set():
                with contextlib.suppress(queue.Empty):
                    if self._arrived.get(timeout=POLL_SECONDS) == mid:
                        return True
            return False
        finally:
            self._awaiting = False
