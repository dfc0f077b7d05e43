# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the visits of a scan that need no full dwell, while they are being captured.

A dwell is long for the sake of faint signals and slow presets. The map lists no faint one under
a strong OFDM signal, however long it listens. So where one fills a hop's passband, and nothing
stands out from it, the visit need only last until that signal is measured and identified.
"""

from __future__ import annotations

import collections
import math
from dataclasses import dataclass, replace

import numpy as np

from ..base.native import native
from ..design.config import Config
from ..design.mapping import POOLED_SEGMENT
from ..design.plan import Plan
from ..identify import registry
from ..identify.extract import Extract
from ..identify.ofdm import fft, moving_sum, power
from ..model.decisions import OFDM, OTHER, as_dicts, from_native
from ..model.extent import Signal
from ..model.standards import Standard
from .gate import REMEMBERED_CAPTURES
from .hops import DC_SHARE, widest_of

# So much of the start of each visit is mapped on its own. It holds eight of LTE's PSS.
OPENING_SECONDS = 0.04
# A signal must be on for this share of it, with this SNR, under which its edges grow vague.
LEAST_TIME_ON, LEAST_SNR_DB = 0.9, -3.0
# A narrow signal is listed on top of it from about 11 dB over its density, but one with long
# symbols only after the opening. So no bin of about this many Hz may stand so far over the median.
PEAK_HERTZ, MOST_PEAK_DB = 2e3, 8.0
# The map may join a signal to its own alias, across a gap, as it would across a fade. So no one
# of this many parts of the passband may fall to this many times the noise.
GAP_PARTS, GAP_LEVEL = 16, 1.25
# A short visit reports at least so long a time, and so many symbols.
LEAST_SECONDS, LEAST_SYMBOLS = 0.08, 64


@dataclass
class _Visit:
    start: int
    #: Its last samples, in which the signal's own preset may not have voted.
    unvoted: int
    end: float = math.inf


def short_visits_for(config: Config, passband: float, least_windows: int = 0) -> ShortVisits | None:
    """None if no signal that is sought could fill `passband` Hz, or if the map would not see it.

    `least_windows` is a whole look or 0. Only a search's visit lasts longer than its look.
    """
    mapping = config.plan.map
    if not (mapping and config.measures_power) or (least_windows and not config.plan.pooled):
        return None
    wide = any(not preset.packets and widest_of(preset) >= passband for preset in mapping.presets)
    return ShortVisits(config, passband, least_windows) if wide else None


class ShortVisits:
    """It hears all that the sensor does, in the radio's thread, and is asked in another.

    It leaves every visit at least `least_windows`. Positions count the sensor's samples.
    """

    def __init__(self, config: Config, passband: float, least_windows: int) -> None:
        mapping = config.plan.map
        assert mapping
        self._config, self._rate, self._members = config, mapping.rate, mapping.members
        self._passband, self._least_windows = passband, least_windows
        count = min(round(OPENING_SECONDS * self._rate), POOLED_SEGMENT)
        alone = replace(
            mapping, members={}, segment=count, unlisted=False, explain=False, others=True
        )
        design = Plan([], count, True, alone).design(self._rate)
        self._map = native.sensor(design, native.sample_format.cf32)
        self._identifiers = registry.load(config.identifiers) if config.identifies else []
        self._opening = np.zeros(count, np.complex64)
        self._short: collections.deque[_Visit] = collections.deque(maxlen=REMEMBERED_CAPTURES)
        self._judged = False
        self.restart()

    def restart(self) -> None:
        """For a new stream."""
        self._short.clear()
        self._position = self._dropped = 0
        self._begin_visit()

    def hear(self, samples: np.ndarray, dropped: int = 0) -> None:
        """`dropped` counts the samples that the sensor has not been given so far."""
        if dropped != self._dropped:  # Nothing adds up across a break.
            self._dropped, self._unbroken_from = dropped, self._position
        if not self._judged:
            room = self._opening[self._position - self._unbroken_from :][: len(samples)]
            room[:] = samples[: len(room)]
        self._position += len(samples)

    def end_visit(self) -> None:
        """Call while no samples pass."""
        if self._needed:
            self._short[-1].end = self._position
        self._begin_visit()

    def enough(self, dwell: float) -> int | None:
        """The samples that this visit needs, once they are known to be fewer than `dwell`."""
        has_opening = self._position - self._unbroken_from >= len(self._opening)
        if has_opening and not self._judged and self._position - self._start < dwell:
            self._judged = True
            signal = self._filling_signal()
            needed, unvoted = self._needed_for(signal) if signal else (0, 0)
            if 0 < needed < dwell:
                self._needed = needed
                self._short.append(_Visit(self._start, unvoted))
        return self._unbroken_from - self._start + self._needed if self._needed else None

    def reported(self, decisions: np.recarray) -> np.recarray:
        """Without the end of each short visit. None of the rest of it is free, whatever it held."""
        if not len(decisions):
            return decisions
        starts, kept = decisions.sample_start, np.ones(len(decisions), bool)
        while self._short and self._short[0].end <= starts[0]:
            self._short.popleft()
        for visit in self._short:
            own = (starts >= visit.start) & (starts < visit.end)
            kept &= ~own | (starts + decisions.sample_count <= visit.end - visit.unvoted)
            decisions.status[own & decisions.free] = "partial"
            decisions.free[own] = decisions["empty"][own] = False
        return decisions[kept].view(np.recarray)

    def _begin_visit(self) -> None:
        self._start = self._unbroken_from = self._position
        self._judged, self._needed = False, 0

    def _needed_for(self, signal: Signal) -> tuple[int, int]:
        """The samples in a row that it takes, and how many of those only complete its votes."""
        config, preset = self._config, self._config.presets[signal["standard"]]
        unvoted = 0
        if config.plan.pooled:
            member = config.plan.members[self._members[preset.name]]
            own = member.stages.window + native.resampler_frame + 2
            unvoted = math.ceil(own * member.resampled)
        to_measure = max(LEAST_SECONDS, LEAST_SYMBOLS * preset.symbol_seconds) * self._rate
        to_identify = self._seconds_to_identify(signal, preset) * self._rate - unvoted
        windows = math.ceil(max(to_measure, to_identify) / config.window - 1e-3)
        return max(windows, self._least_windows) * config.window + unvoted, unvoted

    def _spectrum(self) -> np.ndarray:
        """Of the opening, over the passband without its DC spike, lowest frequency first."""
        size = 2 ** round(math.log2(max(self._rate / PEAK_HERTZ, 4 * GAP_PARTS)))
        frames = self._opening[: len(self._opening) // size * size].reshape(-1, size)
        spectrum = power(fft(frames * np.hanning(size).astype(np.float32))).mean(axis=0)
        shares = np.abs(np.arange(size) / size - 0.5) * self._rate / self._passband
        return np.asarray(np.fft.fftshift(spectrum)[(shares > DC_SHARE) & (shares < 0.5)], float)

    def _filling_signal(self) -> Signal | None:
        """One that is alone in the passband, and reaches both its edges."""
        if _has_peak(spectrum := self._spectrum()):
            return None
        _, raw = self._map.run(self._opening, self._config.pfa, False)
        found, edge = from_native(raw, self._config.signal_names), self._passband / 2
        inside = ~found.ongoing & (found.offset_low < edge) & (found.offset_high > -edge)
        inside &= np.isin(found.kind, (OFDM, OTHER))
        if np.count_nonzero(inside) != 1:
            return None
        [signal] = as_dicts(found[inside])
        fills = signal["offset_low"] <= -edge and signal["offset_high"] >= edge
        steady = signal["sample_count"] >= LEAST_TIME_ON * len(self._opening)
        strong = signal["snr_db"] is not None and signal["snr_db"] >= LEAST_SNR_DB
        voted = signal["kind"] == OFDM and signal["standard"] in self._members
        if not (fills and steady and strong and voted) or _has_gap(spectrum, signal["snr_db"]):
            return None
        return signal

    def _seconds_to_identify(self, signal: Signal, preset: Standard) -> float:
        extract = Extract(signal, [self._opening], self._rate, preset)
        longest_first = sorted(self._identifiers, key=lambda each: -each.seconds)
        return next((each.seconds for each in longest_first if each.may_read(extract)), 0)


def _has_peak(spectrum: np.ndarray) -> bool:
    return bool(spectrum.max() > np.median(spectrum) * 10 ** (MOST_PEAK_DB / 10))


def _has_gap(spectrum: np.ndarray, snr_db: float) -> bool:
    width, noise = len(spectrum) // GAP_PARTS, spectrum.mean() / (1 + 10 ** (snr_db / 10))
    return bool(moving_sum(spectrum, width).min() / width < GAP_LEVEL * noise)
