# SPDX-License-Identifier: GPL-3.0-or-later
"""An open radio's stream: settled, tagged, and watched while it runs."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .clock import SampleClock
from .device import Device
from .front_end import FrontEnd, RadioFault, RadioSettings
from .gate import Gate, StreamCounts, Tap
from .hearing import DEAFNESS, Hearing
from .ranges import mega
from .watchdog import SILENCE_SECONDS, Watchdog

STOP_SECONDS = 2.0
LONGEST_BACKLOG_SECONDS = 2.0
# Room for the source to go on while Python is busy, within a bound on memory.
BUFFER_SECONDS = 0.1
BUFFER_ITEMS = (2**16, 2**21)
# A visit of up to so many samples waits for the sensor, which then need not keep up with the radio.
LONGEST_HELD_VISIT = 2**24
# A fault of hearing that is briefer shows in the decisions, but gets no warning.
DEAF_WARNING_SECONDS = 0.2
LIGHTEN = "lower --rate or --ratio, or name a --standard"


class Radio:
    """Connect `output` in `flowgraph`, then `start`, `check` several times a second, and `close`.

    The output holds only settled samples. After every retune or loss its first sample has true
    rx_freq and rx_time (UTC) tags. `warn` is given what the user should know but can live with.
    """

    def __init__(
        self, device: Device, settings: RadioSettings, warn: Callable[[str], None]
    ) -> None:
        opened = time.monotonic()
        self.front_end = front_end = FrontEnd(device, settings, warn)
        self.name, self.rate, quirks = front_end.name, front_end.rate, front_end.quirks
        self.hearing = Hearing()
        self._warn = warn
        self._warned: set[str] = set()
        self._clock = SampleClock(
            self.rate, opened, quirks.burst_samples, quirks.remote_queue_samples
        )
        settle = settings.settle_seconds
        self.settle_seconds = quirks.settle_seconds if settle is None else settle
        self._gate = Gate(
            self._clock,
            self.hearing,
            self.settle_seconds,
            stamp_rate=front_end.nominal_rate if quirks.exact_time else None,
            limit=np.ceil(settings.duration_seconds * self.rate),
        )
        self._watchdog = Watchdog(self.rate, quirks.burst_samples)
        self._connect()

    @property
    def counts(self) -> StreamCounts:
        return self._gate.counts

    @property
    def elapsed(self) -> float:
        """Seconds since the first sample passed."""
        began = self._gate.first_passed_at
        return 0.0 if began is None else time.monotonic() - began

    @property
    def finished(self) -> bool:
        """Whether the duration has passed, in samples or, where some were dropped, in time."""
        duration = self.front_end.settings.duration_seconds
        return self._gate.finished or self.elapsed > duration + BUFFER_SECONDS

    def device_indices(self, indices: np.ndarray) -> np.ndarray:
        """Turns positions in `output` into positions among all the samples received."""
        return self._gate.device_indices(indices)

    @property
    def dwelt(self) -> bool:
        """Whether the dwell is over, so that nothing more passes until a retune."""
        return self._gate.dwelt

    def start(
        self, frequency: float, dwell_samples: float = math.inf, tap: Tap | None = None
    ) -> None:
        self._gate.dwell, self._gate.tap = dwell_samples, tap
        if tap and self.front_end.settings.converter.inverts:
            self._gate.tap = lambda tuning, samples: tap(tuning, samples.conj())
        if dwell_samples < math.inf:
            held = int(min(dwell_samples, LONGEST_HELD_VISIT))
            # Several short visits may pass while the sensor works on a long one.
            self._most_unread = int(np.clip(held, self._buffer_items, BUFFER_ITEMS[1]))
            self._gate.set_min_output_buffer(held + self._most_unread + self._buffer_items)
        self._tune(frequency)
        with self.front_end.command("start"):
            self.flowgraph.start()

    def has_room(self, read: int) -> bool:
        """Whether another visit can be held, once so many samples of `output` have been read."""
        return self._gate.passed - read <= self._most_unread

    def shorten_dwell(self, samples: int) -> None:
        """Ends the present tuning's dwell after so many samples, or at once if that is past."""
        self._gate.shorten_dwell(samples)

    def retune(self, frequency: float) -> None:
        self._tune(frequency)
        self.counts.retunes += 1

    def finish(self) -> None:
        """Ends `output` as a file would end."""
        self._gate.finish()

    def check(self) -> None:
        """Raises RadioFault if the device has gone silent."""
        self._watchdog.look(self.counts.received, time.monotonic())
        cure = self.front_end.quirks.cure
        if self.front_end.driver.gone:
            raise RadioFault(f"{self.name} has ended its stream: {cure}")
        # Samples that wait for a busy computer show that the radio is not at fault.
        waiting = self.front_end.driver.block.nitems_written(0) - self.counts.received
        if self._watchdog.silent and waiting < self._gate.batch:
            raise RadioFault(f"{self.name} has sent no samples for {SILENCE_SECONDS:g} s: {cure}")
        if (status := self.hearing.status) and self.deaf_seconds > DEAF_WARNING_SECONDS:
            fault, cure = DEAFNESS[status]
            self._warn_once(
                status, f"{self.name} {fault}, and nothing is judged while that lasts: {cure}"
            )
        arriving = self._watchdog.wrong_rate
        if arriving is not None:
            self._warn_once(
                "rate",
                f"{self.name} delivers {arriving / 1e6:.3g} MS/s, not {mega(self.rate)}: it "
                "ignored the rate, or the link or this computer is too slow; try another --rate",
            )
        if self._clock.backlog > LONGEST_BACKLOG_SECONDS:
            self._warn_once(
                "backlog",
                f"{self.name} is {self._clock.backlog:.0f} s behind, and every retune waits that "
                "long: use a faster link or a lower --rate",
            )
        if self.counts.overflows:
            self._warn_once(
                "overflow",
                f"{self.name} overflowed: sensing goes on, and the summary counts the loss; if "
                f"it recurs, {LIGHTEN}",
            )
        elif self.counts.backlogs:
            self._warn_once(
                "behind",
                f"samples from {self.name} came late, or faster than this computer could sense "
                f"them, and some were skipped: if it recurs, {LIGHTEN}",
            )

    @property
    def deaf_seconds(self) -> float:
        return self.hearing.lasted / self.rate

    def close(self) -> bool:
        """Stops the flowgraph. Returns False if a driver will not stop.

        The process must then end by os._exit, since destroying the flowgraph would wait for that
        driver too.
        """
        with self.front_end.command("stop"):
            stopper = threading.Thread(target=self._stop, daemon=True)
            stopper.start()
            stopper.join(STOP_SECONDS)
        self.front_end.close()
        return not stopper.is_alive()

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self._warn(message)

    def _stop(self) -> None:
        self.flowgraph.stop()
        self.flowgraph.wait()

    def _tune(self, frequency: float) -> None:
        self._gate.hold()
        self.front_end.tune(frequency)
        self._gate.release(frequency)

    def _connect(self) -> None:
        self.flowgraph = gr.top_block("radio")
        self.flowgraph.handle_sigint = False
        chain: list[Any] = [self.front_end.driver.block, self._gate]
        if self.front_end.settings.converter.inverts:
            chain.append(blocks.conjugate_cc())
        if offset := self.front_end.software_offset:
            chain.append(blocks.rotator_cc(2 * math.pi * offset / self.rate))
        self._buffer_items = items = int(np.clip(BUFFER_SECONDS * self.rate, *BUFFER_ITEMS))
        self._most_unread = items
        for block in chain:
            # They would log to standard output, and once for every failed read.
            block.set_log_level("critical")
            block.set_min_output_buffer(items)
        self._gate.set_max_noutput_items(items)
        if chain[-1] is self._gate:
            # After a call that gives no output, GNU Radio's scheduler waits for the next block to
            # leave its work. A sensor may stay there for a second, while the radio's queue fills.
            chain.append(blocks.copy(gr.sizeof_gr_complex))
            chain[-1].set_min_output_buffer(BUFFER_ITEMS[0])
        self.flowgraph.connect(*chain)
        self.output = chain[-1]
