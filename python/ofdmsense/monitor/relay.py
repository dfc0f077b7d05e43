# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries readings from sensors' stores to a collector's, through a broker.

A sensor keeps each reading until the collector says that it has stored it, and the collector
notes what it has stored in the same transaction. So the broker need keep nothing.
"""

from __future__ import annotations

import contextlib
import json
import queue
import re
import secrets
import time
from collections.abc import Callable
from typing import Any

from ..base.errors import SenseError
from ..base.words import count_of
from .broker import Broker
from .history import add_reading, set_fault
from .readings import Reading
from .transmitters import SILENCE_SECONDS
from .worker import POLL_SECONDS, Worker

VERSION = 1
MOST_READINGS, MOST_BYTES = 200, 200_000
RESEND_SECONDS = 2.0
# More are dropped, since their sensors will send them again.
MOST_WAITING = 100
FOREIGN = (
    "a message on the broker was passed over, since it holds no readings of this version: "
    "give every machine the same gr-ofdmsense, or give --mqtt a prefix of its own"
)
_SENDER = re.compile(r"[0-9a-f]{16}")


class Publisher(Worker):
    """Sends the oldest readings of the outbox, until their receipt comes."""

    def __init__(self, path: str, warn: Callable[[str], None], broker: Broker) -> None:
        super().__init__(path, warn)
        self._broker, self._sender = broker, secrets.token_hex(8)
        self._receipts: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        broker.subscribe(f"receipts/{self._sender}", self._receipts.put)

    def step(self) -> bool:
        rows = self._store.rows("SELECT * FROM outbox ORDER BY id LIMIT ?", MOST_READINGS)
        if not rows:
            return False
        if not self._broker.connected.wait(POLL_SECONDS):
            return True
        readings, size = [], 0
        for row in rows:
            readings.append([row["origin"], row["id"], json.loads(row["reading"])])
            if (size := size + len(row["reading"])) > MOST_BYTES:
                break
        message = {"version": VERSION, "sender": self._sender, "readings": readings}
        self._broker.publish("readings", json.dumps(message))
        last, deadline = readings[-1][1], time.monotonic() + RESEND_SECONDS
        while time.monotonic() < deadline and not self._given_up.is_set():
            with contextlib.suppress(queue.Empty, ValueError):
                # A slow collector's receipt may be for an earlier attempt.
                stored = min(int(self._receipts.get(timeout=POLL_SECONDS)), last)
                self._store.db.execute("DELETE FROM outbox WHERE id <= ?", (max(stored, 0),))
                if stored == last:
                    break
        return True

    def leftover(self) -> str | None:
        count = self._store.value("SELECT count(*) FROM outbox")
        text = f"no collector has taken {count_of(count, 'reading')} yet"
        return f"{text}: the next run with --publish sends the rest" if count else None


class Collector(Worker):
    def __init__(self, path: str, warn: Callable[[str], None], broker: Broker) -> None:
        super().__init__(path, warn)
        self._broker, self._told = broker, False
        self._inbox: queue.Queue[bytes] = queue.Queue(MOST_WAITING)
        # When each run was last heard from, or else since when that has been possible.
        self._news: dict[str, float] = {}
        self._listening_since = self._checked = time.monotonic()
        broker.subscribe("readings", self._receive)

    def step(self) -> bool:
        self._notice_silence()
        try:
            payload = self._inbox.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return not self._draining.is_set()
        if not (message := _opened(payload)):
            if not self._told:
                self._warn(FOREIGN)
            self._told = True
            return not self._draining.is_set()
        sender, readings = message
        with self._store.transaction():
            for origin, number, values in readings:
                stored = self._store.value("SELECT id FROM receipts WHERE origin = ?", origin)
                if number > (stored or 0):
                    self._add(values)
                    self._store.save("receipts", {"origin": origin, "id": number})
        self._broker.publish(f"receipts/{sender}", str(readings[-1][1]))
        return not self._draining.is_set()

    def _receive(self, payload: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._inbox.put_nowait(payload)

    def _add(self, values: Any) -> None:
        try:
            reading = Reading.parse(values)
        except SenseError as error:
            # Refusing it would hold up all that its sensor sends after it.
            self._warn(f"a reading was left out, since {error}")
            return
        add_reading(self._store, reading)
        self._news[reading.run.key] = time.monotonic()

    def _notice_silence(self) -> None:
        """A sensor that has lost its power cannot say so itself."""
        now = time.monotonic()
        if not self._broker.connected.is_set():
            self._listening_since = now
        if min(now - self._checked, now - self._listening_since - SILENCE_SECONDS) < 1:
            return
        self._checked = now
        self._news = {key: at for key, at in self._news.items() if now - at < SILENCE_SECONDS}
        for run in self._store.rows(
            "SELECT * FROM runs WHERE id IN (SELECT max(id) FROM runs GROUP BY sensor, source) "
            "AND live AND NOT stopped AND fault IS NULL AND finish < ?",
            time.time() - SILENCE_SECONDS,
        ):
            if run["key"] not in self._news:
                with self._store.transaction():
                    fault = f"it has sent nothing for {SILENCE_SECONDS:g} s"
                    set_fault(self._store, run, time.time(), fault)
                    self._store.save("runs", run)


def _opened(payload: bytes) -> tuple[str, list[Any]] | None:
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        message = json.loads(payload)
        readings = message["readings"]
        numbered = readings and all(
            _SENDER.fullmatch(origin) and type(number) is int and 0 < number < 2**63
            for origin, number, _ in readings
        )
        if message["version"] == VERSION and _SENDER.fullmatch(message["sender"]) and numbered:
            return message["sender"], readings
    return None
