# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves each run of occupied windows as a SigMF recording."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.errors import SenseError
from ..base.limits import require_instance
from ..base.words import printable
from ..design.config import Config
from ..engine.lifetime import KeptAlive
from ..outputs.sigmf_writer import SigmfWriter
from .checks import is_date, rate_of, require_seconds

BREAK_KEYS, BURST, OCCUPANCY = ("rx_freq", "rx_time"), "burst", "occupancy"


class sigmf_recorder(KeptAlive, gr.sync_block):
    """Takes a sensor's IQ output, and saves what it has tagged as occupied into `folder`.

    A recording goes on for `hang` seconds after a run, so that a short pause does not split it,
    and ends at any break. The port `saved` tells of each as it begins and as it ends.
    """

    def __init__(self, config: Config, folder: str = "ofdm-bursts", hang: float = 0.05) -> None:
        self._rate = rate_of(config)
        self._hang = round(require_seconds("the hang time", hang) * self._rate)
        require_instance("the folder", folder, str | os.PathLike, "its path")
        self._folder = os.path.expanduser(folder)
        _require_folder(self._folder)
        self._folder = os.path.abspath(self._folder)
        gr.sync_block.__init__(self, "sigmf_recorder", [np.complex64], None)
        self._port = pmt.intern("saved")
        self.message_port_register_out(self._port)
        self._writer: SigmfWriter | None = None

    def start(self) -> bool:
        self._until: float = 0  # the sample at which the recording is to end
        self._origin = math.inf  # the host's time of sample 0, were there no losses
        self._failed = False
        return True

    def stop(self) -> bool:
        with self._reporting_failure():
            self._finish()
        return True

    def work(self, input_items: list[np.ndarray], output_items: Any) -> int:
        samples, first = input_items[0], self.nitems_read(0)
        end = first + len(samples)
        # Samples can only come late, so the earliest estimate is the best.
        self._origin = min(self._origin, time.time() - end / self._rate)
        if self._failed:
            return len(samples)
        with self._reporting_failure():
            position = first
            for offset, key, value in self._events(first, end):
                self._write(samples[position - first : offset - first], position)
                position = offset
                if key != BURST:
                    self._finish()
                    self._origin = time.time() - end / self._rate
                elif pmt.is_true(value):
                    self._until = math.inf
                else:
                    self._until = min(self._until, offset + self._hang)
            self._write(samples[position - first :], position)
        return len(samples)

    def _events(self, first: int, end: int) -> list[tuple[int, str, Any]]:
        """Breaks and `burst` tags, in order. There may be thousands of other tags."""
        events = [
            (tag.offset, key, tag.value)
            for key in (*BREAK_KEYS, BURST)
            for tag in self.get_tags_in_range(0, first, end, pmt.intern(key))
        ]
        # A break can end one run on the sample that starts the next.
        return sorted(events, key=lambda e: (e[0], pmt.eq(e[2], pmt.PMT_T)))

    def _begin(self, offset: int) -> SigmfWriter:
        tags = self.get_tags_in_range(0, offset, offset + 1, pmt.intern(OCCUPANCY))
        decision = pmt.to_python(tags[0].value) if tags else {}
        known = is_date(decision.get("time"))
        when = decision["time"] if known else self._origin + offset / self._rate
        writer = SigmfWriter(self._folder, self._rate, when, decision)
        self._announce(writer, ongoing=True)
        return writer

    def _write(self, samples: np.ndarray, position: int) -> None:
        if self._until == math.inf and len(samples):
            self._writer = self._writer or self._begin(position)
        if self._writer:
            self._writer.write(samples[: int(min(self._until - position, len(samples)))])
            if self._until < position + len(samples):
                self._finish()

    def _finish(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close()
            self._announce(writer, ongoing=False)

    def _announce(self, writer: SigmfWriter, ongoing: bool) -> None:
        note = {
            "path": printable(writer.path),
            "standard": writer.standard,
            "time": writer.time,
            "seconds": writer.count / self._rate,
            "bytes": writer.count * np.dtype(np.complex64).itemsize,
            "ongoing": ongoing,
        }
        self.message_port_pub(self._port, pmt.to_pmt(note))

    @contextlib.contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        """An exception in work() would leave the flowgraph waiting for ever."""
        try:
            yield
        except SenseError as error:
            self._failed = True
            with contextlib.suppress(SenseError):
                self._finish()
            gr.log.error(f"recording has stopped: {printable(str(error))}")
            self.message_port_pub(self._port, pmt.to_pmt({"error": printable(str(error))}))


def _require_folder(folder: str) -> None:
    """It need not exist yet."""
    if not folder:
        raise SenseError("there is no folder to record into: choose one")
    nearest = os.path.abspath(folder)
    while not os.path.lexists(nearest):
        nearest = os.path.dirname(nearest)
    if not (os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)):
        raise SenseError(
            f"cannot record into {printable(folder)}: choose a folder you can write to"
        )
