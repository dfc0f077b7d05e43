# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T2, by the P1 symbol that starts each of its frames.

Each P1 moves the symbols' timing, so the map may take short frames for another guard's, or lose
them. The guard is therefore measured here, and a channel that nothing explains is searched.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from ...model.standards import Standard, all_standards
from ..carrier import Carrier
from ..extract import Extract, Tuning
from ..ofdm import fft, moving_sum, normalised, power
from ..statistics import TINY, decibels
from .p1 import P1, find_p1

STANDARDS, SEARCHED_STANDARDS = ("dvbt", "dvbt2"), ("dvbt2",)
# A frame lasts up to 250 ms.
SECONDS = 0.26
#: Of the elementary rate: the band that the subcarriers fill, and a little more.
FILLED, PASSED = 1705 / 2048, 0.85
# The guard is measured in so many symbols, if their prefixes have this many times noise's power.
GUARD_SYMBOLS, LEAST_STRENGTH = 12, 50
# The band's spectrum comes from so many transforms of this size. A channel stands this many times
# over the floor, which is a low quantile, and has a standard's width to within this share.
FRAMES, BINS, LEAST_RISE, FLOOR_QUANTILE, WIDTH_ERROR = 256, 256, 1.6, 0.06, 0.06


@functools.cache
def _presets() -> list[Standard]:
    return [each for each in all_standards().values() if each.family == "dvbt2" and each.carriers]


def identify(extract: Extract) -> list[Carrier]:
    preset = extract.preset
    if not preset or not preset.carriers:
        return []
    p1 = find_p1(extract, Tuning(extract.offset, preset.rate, PASSED * preset.rate), SECONDS)
    # Another FFT's P1 is that of another signal on the same channel.
    if not p1 or p1.identity["fft"] not in (None, f"{preset.fft // 1024}k"):
        return []
    name = preset.name.replace("dvbt-", "dvbt2-")
    named = next((each for each in _presets() if each.name == name), preset)
    width = 0 if extract.signal["cut"] else extract.width
    return [_carrier(p1, _measured(extract, p1, preset.rate) or named, width)]


def search(extract: Extract) -> list[Carrier]:
    carriers = []
    for offset, width, snr in _channels(extract):
        rate = min({each.rate for each in _presets()}, key=lambda r: abs(FILLED * r - width))
        if abs(FILLED * rate / width - 1) > WIDTH_ERROR:
            continue
        p1 = find_p1(extract, Tuning(offset, rate, PASSED * rate), SECONDS)
        if p1 and (preset := _measured(extract, p1, rate)):
            carriers.append(_carrier(p1, preset, 0))
            carriers[-1].snr_db = decibels(snr)
    return carriers


def _carrier(p1: P1, preset: Standard, width: float) -> Carrier:
    """P1 does not say whether the extended subcarriers are used, so the map's `width` decides."""
    widths = [count * preset.rate / preset.fft for count in preset.carriers]
    return Carrier([p1.identity], preset.name, p1.offset, min(widths, key=lambda w: abs(w - width)))


def _measured(extract: Extract, p1: P1, rate: float) -> Standard | None:
    """The preset whose prefixes lie where they should after the P1."""
    presets = [
        each
        for each in _presets()
        if (each.rate, f"{each.fft // 1024}k") == (rate, p1.identity["fft"])
    ]
    if not presets:
        return None
    size, tuning = presets[0].fft, Tuning(p1.offset, rate, PASSED * rate)
    x, _ = normalised(extract.tuned(tuning, p1.end, 1.25 * size * (GUARD_SYMBOLS + 1) / rate))
    products = x[size:] * x[:-size].conj()

    def strength(preset: Standard) -> float:
        guard = preset.prefixes[0]
        own = products[: GUARD_SYMBOLS * (size + guard)].reshape(GUARD_SYMBOLS, -1)[:, :guard]
        return float(abs(own.sum()) ** 2 / (power(own).sum() + TINY))

    best = max(presets, key=strength)
    return best if strength(best) > LEAST_STRENGTH else None


def _channels(extract: Extract) -> Iterator[tuple[float, float, float]]:
    """The centre, the width and the SNR of each band over the floor that no signal has taken."""
    x = extract.raw(0, FRAMES * BINS)
    if len(x) < FRAMES * BINS or not np.isfinite(x.view(np.float32)).all():
        return
    window, hertz = np.hanning(BINS).astype(np.float32), extract.input_rate / BINS
    levels = np.fft.fftshift(power(fft(normalised(x)[0].reshape(-1, BINS) * window)).mean(axis=0))
    floor = np.quantile(levels, FLOOR_QUANTILE) + TINY
    # An echo's notches are bridged.
    over = moving_sum(np.pad(levels > LEAST_RISE * floor, 2), 5) >= 2
    for first, end in np.flatnonzero(np.diff(np.pad(over, 1))).reshape(-1, 2):
        centre, width = ((first + end - 1) / 2 - BINS / 2) * hertz, (end - first - 2) * hertz
        if width > 0 and not any(low < centre < high for low, high in extract.taken):
            yield centre, width, levels[first:end].mean() / floor - 1
