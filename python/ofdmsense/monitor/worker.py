# SPDX-License-Identifier: GPL-3.0-or-later
"""Work on a store that goes on beside the sensing, so that it can hold nothing up."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Sequence

from ..base.errors import SenseError
from .store import Locked, Store

POLL_SECONDS = 0.1
# After a failure, such as a full disk.
RETRY_SECONDS = 1.0
# At the end of a run: for what is left to do, and then for noting what is not done.
DRAIN_SECONDS, GIVE_UP_SECONDS = 5.0, 1.0


class Worker:
    """A thread with a connection of its own, which calls `step` whenever there may be work."""

    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._store, self._warn = Store(path, "write"), warn
        self._draining, self._given_up = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def step(self) -> bool:
        """Returns whether there was work, so that there may be more."""
        raise NotImplementedError

    def leftover(self) -> str | None:
        """What to tell a user whose run ends before the work does."""
        return None

    def start(self) -> None:
        self._thread.start()

    def _run(self) -> None:
        told = None
        with self._store:
            while not self._given_up.is_set():
                last = self._draining.is_set()
                try:
                    with self._store.explaining():
                        if self.step():
                            continue
                except SenseError as error:
                    if not isinstance(error, Locked) and str(error) != told:
                        self._warn(told := str(error))
                    self._given_up.wait(RETRY_SECONDS)
                    continue
                if last:
                    return
                self._draining.wait(POLL_SECONDS)
            with contextlib.suppress(SenseError), self._store.explaining():
                if message := self.leftover():
                    self._warn(message)


def finish(workers: Sequence[Worker]) -> None:
    """Lets them do what is left, within a time that is the same for any number of them."""
    deadline = time.monotonic() + DRAIN_SECONDS
    for worker in workers:
        worker._draining.set()
    for worker in workers:
        worker._thread.join(max(deadline - time.monotonic(), 0))
        worker._given_up.set()
    for worker in workers:
        worker._thread.join(GIVE_UP_SECONDS)
