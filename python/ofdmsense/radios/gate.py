# SPDX-License-Identifier: GPL-3.0-or-later
"""The block between a radio and the sensor: it passes only samples of known time and frequency."""

from __future__ import annotations

import bisect
import collections
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import gr

from .clock import SampleClock
from .hearing import Hearing

FREQUENCY_KEY = pmt.intern("rx_freq")
TIME_KEY = pmt.intern("rx_time")
WORK_DONE = -1
# Waiting for this much input bounds the calls into Python, whatever the packet size.
BATCH_SECONDS = 0.002
LARGEST_BATCH = 2**18
# The device's clock drifts and the host's is stepped, so the time is tagged afresh when the
# last tag would put it this far out. Each fresh tag costs a window, so they are rationed.
TIME_ERROR_SECONDS = 0.02
RETAG_SECONDS = 10.0
# Far more captures than fit in the buffers between here and the decisions.
REMEMBERED_CAPTURES = 1024
# The first call after a retune may have been handed its input before it. The second sees all
# that was queued by then.
CALLS_ON_OLD_SAMPLES = 2

#: Is given the frequency and the samples that pass, in the flowgraph's thread.
Tap = Callable[[float, np.ndarray], None]


@dataclass
class StreamCounts:
    received: int = 0
    # Received, but settling, at an old frequency or stale.
    dropped: int = 0
    # Never received.
    lost: int = 0
    overflows: int = 0
    # Times that the reader fell behind, and skipped ahead before anything was lost.
    backlogs: int = 0
    retunes: int = 0
    # Breaks that the driver tagged, its start among them. Before 3.10.5, gr-soapy tags none.
    tagged: int = 0


class Gate(gr.basic_block):
    """Cuts the stream into unbroken captures, each opened by true rx_freq and rx_time tags.

    The driver's own tags are read for overflows and go no further. `limit` samples end the stream.
    At most `dwell` samples pass after each tuning. `stamp_rate` is the sample rate by the clock of
    the driver's rx_time tags, or None if those cannot measure a loss.
    """

    def __init__(
        self,
        clock: SampleClock,
        hearing: Hearing,
        settle_seconds: float,
        stamp_rate: float | None,
        limit: float,
    ) -> None:
        super().__init__("radio_gate", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.batch = min(math.ceil(BATCH_SECONDS * clock.rate), LARGEST_BATCH)
        self.counts = StreamCounts()
        self.first_passed_at: float | None = None
        self.dwell = math.inf
        self.tap: Tap | None = None
        self._clock, self._hearing = clock, hearing
        self._settle_seconds = settle_seconds
        self._stamp_rate = stamp_rate
        self._limit = limit
        self._lock = threading.Lock()
        self._frequency = math.nan
        # The first sample to pass must be this late, both in the stream and by its capture.
        self._first_index = 0
        self._first_time = math.inf
        self._retuning = True
        self._passed_since_tuning = 0
        self._shortened_dwell = math.inf
        self._old_calls = 0
        self._loss_counted = self._fell_behind = False
        self._device_time: tuple[int, int, float] | None = None
        # UTC less the stream's own time, and when that was tagged; None between captures.
        self._tagged: tuple[float, float] | None = None
        # For each capture, its first output sample and the samples dropped before it.
        self._captures: collections.deque[tuple[int, int]] = collections.deque(
            maxlen=REMEMBERED_CAPTURES
        )

    @property
    def passed(self) -> int:
        with self._lock:
            return self.counts.received - self.counts.dropped

    @property
    def finished(self) -> bool:
        return self.passed >= self._limit

    @property
    def dwelt(self) -> bool:
        return self._left_to_dwell <= 0

    @property
    def _left_to_dwell(self) -> float:
        return min(self.dwell, self._shortened_dwell) - self._passed_since_tuning

    def shorten_dwell(self, samples: int) -> None:
        """For this tuning only. A dwell that is over stays so, since samples have been dropped."""
        with self._lock:
            if not self.dwelt:
                self._shortened_dwell = samples

    def finish(self) -> None:
        """Ends the stream, so that the blocks downstream decide on what they hold."""
        with self._lock:
            self._limit = 0

    def hold(self) -> None:
        """Call before the device is tuned."""
        with self._lock:
            self._first_time, self._retuning, self._tagged = math.inf, True, None

    def release(self, frequency: float) -> None:
        """Call once it is. Samples pass again from those captured a settling time later."""
        with self._lock:
            self._frequency, self._passed_since_tuning = frequency, 0
            self._shortened_dwell = math.inf
            self._first_time = time.monotonic() + self._settle_seconds
            self._old_calls = CALLS_ON_OLD_SAMPLES

    def device_indices(self, indices: np.ndarray) -> np.ndarray:
        """Where output samples stood in the stream that the device delivered."""
        with self._lock:
            # The end of a stream is marked even if no sample has passed.
            captures = list(self._captures) or [(0, 0)]
        dropped = [captures[bisect.bisect(captures, (i, math.inf)) - 1][1] for i in indices]
        return indices + np.array(dropped, dtype=indices.dtype)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self.finished else self.batch]

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples, output = input_items[0], output_items[0]
        with self._lock:
            start = self.counts.received
            room = self._limit - (start - self.counts.dropped)
            if room <= 0:
                return WORK_DONE
            now = time.monotonic()
            if self._old_calls:
                self._old_calls -= 1
                self._settle_from(start + len(samples))
            count = self._read_driver_tags(start, len(samples))
            self._observe(start, count, now)
            produced = 0
            if self._may_pass(start):
                self._tag_if_due(start, now)
                room = min(room, self._left_to_dwell)
                count = produced = int(min(count, len(output), room))
                self._passed_since_tuning += count
                output[:count] = samples[:count]
                if self.tap:
                    self.tap(self._frequency, samples[:count])
            else:
                self.counts.dropped += count
            self._hearing.hear(samples[:count])
            self.counts.received += count
        self.consume(0, count)
        return produced

    def _read_driver_tags(self, start: int, available: int) -> int:
        """Acts on a driver's break at `start`. Returns the samples before its next one."""
        offsets = [tag.offset for tag in self.get_tags_in_window(0, 0, available, FREQUENCY_KEY)]
        if start in offsets:
            self._driver_break(start)
        return min((offset - start for offset in offsets if offset > start), default=available)

    def _driver_break(self, index: int) -> None:
        self.counts.tagged += 1
        gap = self._measure_gap(index)
        if index == 0 or (gap == 0 and self._retuning):
            return
        self._tagged = None
        self._settle_from(index)
        if gap:
            self._clock.skip(gap)
            self.counts.lost += gap
            self.counts.overflows += 1
            return
        self._clock.search()
        # A retune may be tagged as an overflow is. Then only a loss tells them apart.
        if not self._retuning:
            self.counts.overflows += 1
            self._loss_counted = True

    def _measure_gap(self, index: int) -> int | None:
        """The samples missing before `index` by the device's clock, if that can tell."""
        tags = self.get_tags_in_window(0, 0, 1, TIME_KEY)
        if not (tags and self._stamp_rate):
            return None
        seconds, fraction = pmt.to_python(tags[0].value)
        previous, self._device_time = self._device_time, (index, seconds, fraction)
        if previous is None:
            return None
        elapsed = (seconds - previous[1]) + (fraction - previous[2])
        gap = round(elapsed * self._stamp_rate) - (index - previous[0])
        return gap if gap >= 0 else None

    def _observe(self, start: int, count: int, now: float) -> None:
        was_searching = self._clock.searching
        lost = self._clock.observe(start + count, now)
        if lost or self._clock.searching:
            self._tagged = None
        # Samples are lost by the lump. With no report, less than that is a lump that came late.
        if lost < self._clock.burst_samples and not self._loss_counted:
            lost = 0
        self.counts.lost += lost
        if self._clock.searching:
            self._fell_behind |= not was_searching
            return
        if lost and not self._loss_counted:
            self.counts.overflows += 1
        elif self._fell_behind and not self._loss_counted:
            self.counts.backlogs += 1
        self._loss_counted = self._fell_behind = False

    def _settle_from(self, index: int) -> None:
        settled = index + math.ceil(self._settle_seconds * self._clock.rate)
        self._first_index = max(self._first_index, settled)

    def _may_pass(self, index: int) -> bool:
        if self.dwelt:
            return False
        # Only after a retune does it matter how old a sample is.
        doubt = self._clock.doubt if self._retuning and self.first_passed_at else 0
        return self._tagged is not None or (
            not self._clock.searching
            and index >= self._first_index
            and self._clock.capture_time(index) - doubt >= self._first_time
        )

    def _tag_if_due(self, index: int, now: float) -> None:
        utc = self._clock.capture_time(index) + (time.time() - time.monotonic())
        origin = utc - index / self._clock.rate
        if self._tagged is not None:
            tagged_origin, tagged_at = self._tagged
            if abs(origin - tagged_origin) < TIME_ERROR_SECONDS or now < tagged_at + RETAG_SECONDS:
                return
        offset = index - self.counts.dropped
        stamp = pmt.make_tuple(pmt.from_uint64(int(utc)), pmt.from_double(utc % 1))
        self.add_item_tag(0, offset, TIME_KEY, stamp)
        self.add_item_tag(0, offset, FREQUENCY_KEY, pmt.from_double(self._frequency))
        self._captures.append((offset, self.counts.dropped))
        self._tagged, self._retuning = (origin, now), False
        if self.first_passed_at is None:
            self.first_passed_at = now
