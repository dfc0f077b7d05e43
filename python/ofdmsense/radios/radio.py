# SPDX-License-Identifier: GPL-3.0-or-later
"""An open radio: set up as asked, checked, and watched while it runs."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..base.errors import SenseError
from ..model.standards import Standard
from .clock import SampleClock
from .deadline import Deadline
from .device import Device
from .drivers import DRIVERS, one_line
from .gate import Gate, StreamCounts
from .ranges import choose_rate, mega
from .watchdog import SILENCE_SECONDS, Watchdog

COMMAND_SECONDS = 5.0
STOP_SECONDS = 2.0
# A rate this near the one asked for is used as it is; any other is refused.
RATE_TOLERANCE = 0.01
# The same for the frequency, as a fraction of the sample rate.
TUNING_TOLERANCE = 0.01
LARGEST_PPM = 1000
LONGEST_BACKLOG_SECONDS = 2.0
# Room for the source to go on while Python is busy, within a bound on memory.
BUFFER_SECONDS = 0.1
BUFFER_ITEMS = (2**16, 2**21)
LIGHTEN = "lower --rate or --ratio, or name a --standard"


@dataclass(frozen=True)
class RadioSettings:
    """Hz, S/s, dB and seconds. None leaves a setting to the device."""

    # Every frequency that will be tuned to, the first one first.
    frequencies: Sequence[float]
    rate: float | None = None
    # What is sought, to suit which a rate is chosen if `rate` is None.
    standards: Sequence[Standard] = ()
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    ppm: float = 0.0
    settle_seconds: float | None = None
    duration_seconds: float = math.inf


class Radio:
    """Connect `output` in `flowgraph`, then `start`, `check` several times a second, and `close`.

    The output holds only settled samples. After every retune or loss its first sample has true
    rx_freq and rx_time (UTC) tags. `warn` is given what the user should know but can live with.
    """

    def __init__(
        self, device: Device, settings: RadioSettings, warn: Callable[[str], None]
    ) -> None:
        self.name = device.name
        self._settings = settings
        self._warn = warn
        self._warned: set[str] = set()
        self._deadline = Deadline()
        try:
            self._open(device)
        except SenseError:
            self._deadline.close()
            raise

    @property
    def counts(self) -> StreamCounts:
        return self._gate.counts

    @property
    def finished(self) -> bool:
        """Whether the duration has passed, in samples or, where some were dropped, in time."""
        began = self._gate.first_passed_at
        elapsed = 0.0 if began is None else time.monotonic() - began
        return self._gate.finished or elapsed > self._settings.duration_seconds + BUFFER_SECONDS

    def device_indices(self, indices: np.ndarray) -> np.ndarray:
        """Turns positions in `output` into positions among all the samples received."""
        return self._gate.device_indices(indices)

    @property
    def dwelt(self) -> bool:
        """Whether the dwell is over, so that nothing more passes until a retune."""
        return self._gate.dwelt

    def start(self, dwell_samples: float = math.inf) -> None:
        self._gate.dwell = dwell_samples
        with self._command("start"):
            self.flowgraph.start(self._driver.max_items_per_call)

    def retune(self, frequency: float) -> None:
        self._tune(frequency)
        self.counts.retunes += 1

    def finish(self) -> None:
        """Ends `output` as a file would end."""
        self._gate.finish()

    def check(self) -> None:
        """Raises SenseError if the device has gone silent."""
        self._watchdog.look(self.counts.received, time.monotonic())
        if self._watchdog.silent:
            raise SenseError(
                f"{self.name} has sent no samples for {SILENCE_SECONDS:g} s: {self._cure}"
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

    def close(self) -> bool:
        """Stops the flowgraph. Returns False if a driver will not stop.

        gr-osmosdr never does once its server has gone. The process must then end by os._exit,
        since destroying the flowgraph would wait for that driver too.
        """
        with self._command("stop"):
            stopper = threading.Thread(target=self._stop, daemon=True)
            stopper.start()
            stopper.join(STOP_SECONDS / 4 if self._watchdog.silent else STOP_SECONDS)
        self._deadline.close()
        return not stopper.is_alive()

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            self._warn(message)

    def _stop(self) -> None:
        self.flowgraph.stop()
        self.flowgraph.wait()

    def _open(self, device: Device) -> None:
        settings, kind = self._settings, DRIVERS[device.library]
        self._cure = "check its cable and power, and plug it in again"
        if kind.remote_queue_samples:
            self._cure = "check that the server is running and reachable, and has no other client"
        if not abs(settings.ppm) <= LARGEST_PPM:
            raise SenseError(f"--ppm is {settings.ppm:g}: give one within ±{LARGEST_PPM}")
        module = kind.load()
        opened = time.monotonic()
        with self._command("open", kind.open_seconds):
            self._driver = driver = kind(module, device)
        with self._command("take its settings", kind.open_seconds):
            # A clock that the device cannot correct is allowed for in what is asked of it.
            corrected = not settings.ppm or driver.correct(settings.ppm)
            self._clock_error = 1.0 if corrected else 1 + settings.ppm * 1e-6
            self.rate = self._set_rate() * self._clock_error
            self._set_antenna()
            self._set_gain()
            self._software_offset = 0.0 if driver.shifts_lo_offset else settings.lo_offset
            self._check_frequencies()
        self._clock = SampleClock(
            self.rate, opened, driver.burst_samples, driver.remote_queue_samples
        )
        settle = settings.settle_seconds
        self._gate = Gate(
            self._clock,
            driver.settle_seconds if settle is None else settle,
            driver.exact_time,
            limit=np.ceil(settings.duration_seconds * self.rate),
        )
        self._watchdog = Watchdog(self.rate, driver.burst_samples)
        self._tune(settings.frequencies[0])
        self._connect()

    def _set_rate(self) -> float:
        driver, asked = self._driver, self._settings.rate
        if asked is None:
            return self._set_suitable_rate()
        obtained = driver.set_rate(asked)
        if not abs(obtained - asked) <= RATE_TOLERANCE * asked:
            raise SenseError(
                f"{self.name} cannot sample at {mega(asked)} MS/s (its nearest rate is "
                f"{mega(obtained)}, and it lists {driver.rates().in_mega()} MS/s): use "
                f"--rate {mega(obtained)}M, or leave --rate out"
            )
        if abs(obtained - asked) >= 1:
            self._warn(f"{self.name} samples at {mega(obtained)} MS/s, not {mega(asked)}")
        if obtained > driver.safe_rate:
            self._warn(f"above {mega(driver.safe_rate)} MS/s {self.name} may lose samples unseen")
        return obtained

    def _set_suitable_rate(self) -> float:
        driver, standards = self._driver, self._settings.standards
        easiest = min(standards, key=lambda standard: standard.lowest_rate)
        native = [standard.rate for standard in standards]
        chosen = choose_rate(native, driver.rates(), driver.usual_rate, easiest.lowest_rate)
        obtained = driver.set_rate(chosen)
        if not obtained >= easiest.lowest_rate:
            raise SenseError(
                f"{easiest.name} needs a sample rate of {mega(easiest.lowest_rate)} MS/s or more, "
                f"and {self.name} gives {mega(obtained)}: use a wider radio"
            )
        return obtained

    def _set_antenna(self) -> None:
        antenna = self._settings.antenna
        if antenna is None:
            return
        known = self._driver.antennas()
        if antenna not in known:
            cure = f"choose from {', '.join(known)}" if known else "leave --antenna out"
            raise SenseError(f"{self.name} has no antenna {antenna!r}: {cure}")
        self._driver.set_antenna(antenna)

    def _set_gain(self) -> None:
        gain = self._settings.gain
        if gain is not None:
            low, high = (round(limit, 2) for limit in self._driver.gains())
            if not low <= gain <= high:
                raise SenseError(
                    f"{self.name} has no gain of {gain:g} dB: give one from {low:g} to {high:g}"
                )
        self._driver.set_gain(gain)

    def _check_frequencies(self) -> None:
        if not abs(self._software_offset) < self.rate / 2:
            raise SenseError(
                f"an LO offset of {mega(self._software_offset)} MHz puts the channel outside what "
                f"{self.name} samples: keep it within ±{mega(self.rate / 2)} MHz"
            )
        supported = self._driver.frequencies()
        for frequency in self._settings.frequencies:
            if frequency + self._software_offset not in supported:
                raise SenseError(
                    f"{self.name} cannot tune to {mega(frequency + self._software_offset)} MHz: "
                    f"it covers {supported.in_mega()} MHz (frequencies take k, M or G, as in 806M)"
                )

    def _tune(self, frequency: float) -> None:
        asked = (frequency + self._software_offset) / self._clock_error
        self._gate.hold()
        with self._command(f"tune to {mega(frequency)} MHz"):
            obtained = self._driver.tune(asked, self._settings.lo_offset - self._software_offset)
        if not abs(obtained - asked) <= TUNING_TOLERANCE * self.rate:
            raise SenseError(
                f"{self.name} tuned to {mega(obtained)} MHz instead of {mega(asked)}: choose "
                "another frequency or a smaller --lo-offset"
            )
        self._gate.release(frequency)

    def _connect(self) -> None:
        self.flowgraph = gr.top_block("radio")
        self.flowgraph.handle_sigint = False
        chain: list[Any] = [self._driver.block, self._gate]
        if self._software_offset:
            chain.append(blocks.rotator_cc(2 * math.pi * self._software_offset / self.rate))
        items = int(np.clip(BUFFER_SECONDS * self.rate, *BUFFER_ITEMS))
        for block in chain:
            # They would log to standard output, and once for every failed read.
            block.set_log_level("critical")
            block.set_min_output_buffer(items)
        self._gate.set_max_noutput_items(items)
        self.flowgraph.connect(*chain)
        self.output = chain[-1]

    @contextlib.contextmanager
    def _command(self, action: str, seconds: float = COMMAND_SECONDS) -> Iterator[None]:
        """Gives a driver's failure, or its failure to return, a message."""
        silence = f"{self.name} did not {action} within {seconds:g} s: {self._cure}"
        try:
            with self._deadline.within(seconds, silence):
                yield
        except SenseError:
            raise
        except (RuntimeError, ValueError, IndexError) as error:
            raise SenseError(
                f"{self.name} failed to {action} ({one_line(error)}): {self._cure}"
            ) from None
