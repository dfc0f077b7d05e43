# SPDX-License-Identifier: GPL-3.0-or-later
"""The report of `--check`, line by line as it is measured."""

from __future__ import annotations

import math
import platform
from collections.abc import Callable

import numpy as np
from gnuradio import gr

from ..base.words import count_of, printable
from ..radios.checkup import Checkup, Level
from ..radios.gain import describe_stages, overall_range
from ..radios.hearing import CLIPPED_SHARE, DEAFNESS
from ..radios.radio import Radio
from ..radios.ranges import mega

RATE_TOLERANCE = 0.02
SETTLING_MARGIN = 1.5
# The level must rise by this many dB from the least gain to the most.
LEAST_RISE_DB = 3.0


class CheckReport:
    """Each method measures something, and writes what it found."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self.problems = 0

    def line(self, topic: str, text: str) -> None:
        self._write(printable(f"{topic:10}{text}"))

    def problem(self, text: str) -> None:
        self.problems += 1
        self.line("PROBLEM", text)

    def software(self) -> None:
        versions = f"GNU Radio {gr.version()}, Python {platform.python_version()}"
        self.line("software", f"{versions}, NumPy {np.__version__}, {platform.platform()}")

    def device(self, radio: Radio, notes: list[str]) -> None:
        front_end, driver = radio.front_end, radio.front_end.driver
        kind = ", ".join(filter(None, [front_end.quirks.title, driver.hardware]))
        self.line("device", f"{radio.name}: {kind}")
        self.line("tunes", f"{front_end.frequencies.in_mega()} MHz")
        self.line("rates", f"{driver.rates().in_mega()} MS/s")
        self.line("antennas", ", ".join(driver.antennas()))
        low, high = overall_range(driver, front_end.quirks)
        self.line("gains", f"{low:g} to {high:g} dB; stages {describe_stages(driver.stages())}")
        for note in notes:
            self.line("note", note)

    def level(self, radio: Radio, checkup: Checkup, frequency: float) -> None:
        level = checkup.level(radio.front_end.settings.gain)
        self.line("level", f"at {mega(frequency)} MHz, with gain {_words(level)}")
        status = "clipped" if level.clipped >= CLIPPED_SHARE else radio.hearing.status
        if status:
            self.problem("the receiver {}: {}".format(*DEAFNESS[status]))

    def gain(self, radio: Radio, checkup: Checkup) -> None:
        front_end = radio.front_end
        low, high = overall_range(front_end.driver, front_end.quirks)
        if front_end.quirks.last_stage:
            # A strong station can damage that amplifier, so it stays off.
            high -= front_end.driver.stages().get(front_end.quirks.last_stage, (0, 0))[1]
        levels = [checkup.level(round(g, 1)) for g in dict.fromkeys((low, (low + high) / 2, high))]
        front_end.set_gain(front_end.settings.gain)
        for level in levels:
            self.line("gain", _words(level))
        if high > low and levels[-1].power_db < levels[0].power_db + LEAST_RISE_DB:
            self.problem("the level does not rise with the gain: check the antenna, or set stages")

    def settling(self, checkup: Checkup, other: float, allowed: float) -> None:
        seconds = checkup.settling(other)
        self.line("retune", f"a call took up to {1e3 * max(checkup.retune_seconds):.1f} ms")
        if seconds is None:
            alike = f"not measured, as {mega(other)} MHz cannot be told apart"
            return self.line("settling", f"{alike}: give --freq a strong, steady station")
        self.line(
            "settling",
            f"{1e3 * seconds:.0f} ms after the call, coming from {mega(other)} MHz; "
            f"{1e3 * allowed:.0f} ms are dropped",
        )
        if seconds > allowed:
            advised = math.ceil(100 * SETTLING_MARGIN * seconds) / 100
            self.problem(f"a scan would hear the channel before: add --settle {advised:g}")

    def stream(self, radio: Radio, checkup: Checkup) -> None:
        arriving, counts = checkup.arriving_rate(), radio.counts
        self.line(
            "rate",
            f"{mega(radio.rate)} MS/s set, {arriving / 1e6:.3f} arriving; "
            f"{radio.front_end.passband / 1e6:.3g} MHz of it is used",
        )
        if abs(arriving / radio.rate - 1) > RATE_TOLERANCE:
            self.problem("the radio ignores the rate, or samples are lost: try another --rate")
        self.line(
            "losses",
            f"{count_of(counts.overflows, 'overflow')}, {count_of(counts.lost, 'sample')} in "
            f"{counts.received / radio.rate:.1f} s"
            + "; this radio reports none itself"
            * (not (radio.front_end.quirks.reports_losses and counts.tagged)),
        )
        if counts.overflows:
            self.problem("samples were lost: lower --rate, or try another port or cable")

    def finish(self) -> None:
        self._write(
            f"{count_of(self.problems, 'problem')} found." if self.problems else "No problem found."
        )


def _words(level: Level) -> str:
    return (
        f"{level.gain}: {level.power_db:.1f} dBFS, DC {level.dc_db:.1f} dBFS, "
        f"{level.clipped:.1%} clipped"
    )
