# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio for a whole run, which may outlast several connections to it."""

from __future__ import annotations

import dataclasses
import gc
import threading
import time
from collections.abc import Callable

from ..base.errors import SenseError
from .device import Device
from .front_end import RadioFault, RadioSettings
from .gate import StreamCounts
from .radio import Radio
from .ranges import mega
from .watchdog import SILENCE_SECONDS

# Between attempts to open it again, doubling from the first to the last.
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 0.5, 30.0


class Link:
    """Opens `radio`. One that `reconnects` takes a receiver that has stopped hearing for failed."""

    def __init__(
        self, device: Device, settings: RadioSettings, warn: Callable[[str], None], reconnects: bool
    ) -> None:
        self._device, self._settings, self._warn = device, settings, warn
        self._radio: Radio | None = Radio(device, settings, warn)
        self.name, self.rate = self.radio.name, self.radio.rate
        self.quirks = self.radio.front_end.quirks
        self.reconnects, self.reconnections = reconnects, 0
        #: Of the connections that have ended.
        self.earlier = StreamCounts()
        self._ends_at: float | None = None
        # Freeing a driver that would not stop would never return.
        self._unstopped: list[Radio] = []

    @property
    def radio(self) -> Radio:
        assert self._radio
        return self._radio

    @property
    def counts(self) -> StreamCounts:
        both = (self.earlier, self._radio.counts if self._radio else StreamCounts())
        return StreamCounts(*map(sum, zip(*map(dataclasses.astuple, both), strict=True)))

    def check(self) -> None:
        self.radio.check()
        status = self.radio.hearing.status
        if self.reconnects and status != "clipped" and self.radio.deaf_seconds > SILENCE_SECONDS:
            raise RadioFault(f"{self.name} has been {status} for {SILENCE_SECONDS:g} s")

    def reconnect(self, stop: threading.Event) -> bool:
        """Tries until it is open again. Returns False if the run has ended first.

        Nothing else may hold the old radio, since a driver keeps its device until it is freed.
        """
        if self._ends_at is None:
            self._ends_at = time.monotonic() + self._settings.duration_seconds - self.radio.elapsed
        self.close()
        gc.collect()
        wait, told = FIRST_WAIT_SECONDS, ""
        while not stop.wait(max(min(wait, self._ends_at - time.monotonic()), 0)):
            if (left := self._ends_at - time.monotonic()) <= 0:
                break
            try:
                self._open_again(left)
                return True
            except SenseError as error:
                if str(error) != told:
                    self._warn(f"{(told := str(error))}; trying again")
            wait = min(2 * wait, LONGEST_WAIT_SECONDS)
        return False

    def close(self) -> bool:
        """Returns False if a driver would not stop, so that the process must end by os._exit."""
        self.earlier, radio, self._radio = self.counts, self._radio, None
        if radio and not radio.close():
            self._unstopped.append(radio)
        return not self._unstopped

    def _open_again(self, seconds: float) -> None:
        settings = dataclasses.replace(self._settings, duration_seconds=seconds)
        self._radio = Radio(self._device, settings, self._warn)
        if (rate := self.radio.rate) != self.rate:
            self.close()
            raise SenseError(f"{self.name} now samples at {mega(rate)} MS/s, not {mega(self.rate)}")
        self.reconnections += 1
