# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how a radio behaves: its rate, its gain, and how it settles after a retune."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .gain import Gain
from .hearing import clipped_share
from .radio import Radio

# A capture lasts this many of the radio's usual settling times, within these bounds.
CAPTURE_SETTLINGS, LEAST_CAPTURE_SECONDS, MOST_CAPTURED = 3, 0.4, 2**23
POLL_SECONDS = 0.002
# The rate is timed over at least this long.
TIMING_SECONDS = 4.0
RETURNS = 2
# Spectra of so many bands and seconds show the settling, unless they are within these dB of the
# usual.
BANDS, SLICE_SECONDS, LEAST_SLICE = 8, 0.002, 1024
UNSETTLED_DB = 3.0


@dataclass(frozen=True)
class Level:
    """`gain` is in words, and powers are in dBFS."""

    gain: str
    power_db: float
    dc_db: float
    clipped: float


class Checkup:
    """Drives a `radio` that was opened with no settling time. Gives up if `stop` is set."""

    def __init__(self, radio: Radio, frequency: float, stop: threading.Event) -> None:
        self._radio, self._frequency, self._stop = radio, frequency, stop
        self._captured: list[np.ndarray] = []
        #: Times, and the samples that had been received by then.
        self._arrivals: list[tuple[float, int]] = []
        #: How long each call to retune took, in seconds.
        self.retune_seconds: list[float] = []
        radio.flowgraph.connect(radio.output, blocks.null_sink(gr.sizeof_gr_complex))
        seconds = CAPTURE_SETTLINGS * radio.front_end.quirks.settle_seconds
        dwell = min(round(max(seconds, LEAST_CAPTURE_SECONDS) * radio.rate), MOST_CAPTURED)
        self._slice = max(round(SLICE_SECONDS * radio.rate), LEAST_SLICE) // BANDS * BANDS
        captured = self._captured
        radio.start(frequency, dwell, lambda _, samples: captured.append(samples.copy()))
        self._first_spectra = self._spectra(self._capture())

    def level(self, gain: Gain) -> Level:
        words = self._radio.front_end.set_gain(gain)
        samples = self._visit(self._frequency)
        settled = samples[len(samples) * 3 // 4 :]
        mean = settled.mean(dtype=np.complex128)
        power = np.mean(np.abs(settled - mean) ** 2)
        return Level(words, _decibels(power), _decibels(abs(mean) ** 2), clipped_share(settled))

    def settling(self, other: float) -> float | None:
        """The most seconds that the spectrum took to come back from `other` to what it was before
        any retune. None if the two cannot be told apart, or if it changes by itself."""
        usual = np.median(self._first_spectra[len(self._first_spectra) // 2 :], axis=0)

        def strays(spectra: np.ndarray) -> np.ndarray:
            return np.abs(spectra - usual).max(axis=1)

        # A busy channel strays by itself.
        limit = UNSETTLED_DB + np.quantile(strays(self._first_spectra), 0.75)
        measured = []
        for _ in range(RETURNS):
            away, back = (
                strays(self._spectra(self._visit(f))) > limit for f in (other, self._frequency)
            )
            left, slices = _leading(~away), _leading(back)
            # A radio that is slow to come back was as slow to leave.
            if (slices or left < len(away) / 2) and (slices < len(back) or left > len(away) / 2):
                measured.append(slices * self._slice / self._radio.rate)
        return max(measured, default=None)

    def arriving_rate(self) -> float:
        """From the promptest arrivals near the start and near the end."""
        while self._arrivals[-1][0] - self._arrivals[0][0] < TIMING_SECONDS:
            self._poll()
        times, counts = np.array(self._arrivals).T
        lateness = times - counts / np.polyfit(times - times[0], counts, 1)[0]
        third = max(len(times) // 3, 1)
        first, last = lateness[:third].argmin(), len(times) - third + lateness[-third:].argmin()
        return float((counts[last] - counts[first]) / (times[last] - times[first]))

    def _spectra(self, samples: np.ndarray) -> np.ndarray:
        whole = samples[: len(samples) // self._slice * self._slice]
        frames = whole.reshape(-1, self._slice // BANDS, BANDS)
        return _decibels((np.abs(np.fft.fft(frames)) ** 2).mean(axis=1))

    def _visit(self, frequency: float) -> np.ndarray:
        began = time.monotonic()
        self._radio.retune(frequency)
        self.retune_seconds.append(time.monotonic() - began)
        return self._capture()

    def _capture(self) -> np.ndarray:
        while not self._radio.dwelt:
            self._poll()
        samples = np.concatenate(self._captured)
        self._captured.clear()
        return samples

    def _poll(self) -> None:
        if self._stop.wait(POLL_SECONDS):
            raise KeyboardInterrupt
        self._radio.check()
        received = self._radio.counts.received
        if received > (self._arrivals[-1][1] if self._arrivals else 0):
            self._arrivals.append((time.monotonic(), received))


def _leading(unsettled: np.ndarray) -> int:
    """The length of the start that is unsettled for the most part."""
    return int(np.argmax(np.cumsum([0, *np.where(unsettled, 1, -1)])))


def _decibels(power: Any) -> Any:
    return 10 * np.log10(power + 1e-20)
