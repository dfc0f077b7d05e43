# SPDX-License-Identifier: GPL-3.0-or-later
"""The P1 symbol, which starts each DVB-T2 frame (EN 302 755, 7.2.1 and 9.8)."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..coding import bits_of, recurrence, signs_of
from ..extract import Extract, Tuning
from ..ofdm import (
    fft,
    ifft,
    in_rows,
    moving_sum,
    normalised,
    on_subcarriers,
    phasors,
    power,
    spectra,
)
from ..statistics import LOG_LEVEL, TINY, log_p_of_signs, paid

#: The main part lies between copies of its first 542 and last 482 samples, one subcarrier up.
FFT, BEFORE, AFTER = 1024, 542, 482
#: Its 384 active subcarriers, from 44 to 809 of 853, as one bit each (9.8.2.1).
ACTIVE = (
    "D1212E212EDE2E212EDED1DE2EDE2E21D1212E212EDE2E212EDED1DE2EDE2E21"
    "D1212E212EDE2E21D1212E21D121D1DED1212E212EDE2E212EDED1DE2EDE2E21"
    "2EDED1DED121D1DE2EDED1DE2EDE2E21848B7B8B7B747B8B848B7B8B848B8474"
)
LOWEST, COUNT = 44 - 426, 768
#: The first pattern of S1 and of S2 (9.8.2.2). Pattern i has word j of it at place j XOR i.
S1_PATTERN = 0x124721741D482E7B
S2_PATTERN = 0x121D4748212E747B1D1248472E217B7412E247B721D174841DED48B82EDE7B8B
#: By S1, and by the first three bits of S2. The others are for future frames.
PREAMBLES = {0: ("base", "SISO"), 1: ("base", "MISO"), 3: ("lite", "SISO"), 4: ("lite", "MISO")}
FFTS = {
    "base": ("2k", "8k", "4k", "1k", "16k", "32k", "8k", "32k"),
    "lite": ("2k", "8k", "4k", "16k", "16k", None, "8k", None),
}
STEP, PLACES_TRIED, SHIFTS_TRIED = 32, 3, 3
# The product of both copies' correlations, for a place to be tried. Noise gives about 0.02.
LEAST_CORRELATION = 0.015
# A field is given if any other value of it is this much less likely.
SURE_LOG_RATIO = 8
CHUNK = 2**19


class P1(NamedTuple):
    identity: dict[str, Any]
    #: Hz from the input's centre, and the seconds into the piece at which it ends.
    offset: float
    end: float


@functools.cache
def subcarriers() -> np.ndarray:
    return np.flatnonzero(bits_of(int(ACTIVE, 16), COUNT)) + LOWEST


@functools.cache
def sequences() -> np.ndarray:
    """By S1 and S2: their patterns in DBPSK, scrambled (9.8.2.2)."""
    one, two = (
        bits_of(pattern, count**2).reshape(count, count)[np.bitwise_xor.outer(*[range(count)] * 2)]
        for pattern, count in ((S1_PATTERN, 8), (S2_PATTERN, 16))
    )
    bits = np.array([[np.r_[a.ravel(), b.ravel(), a.ravel()] for b in two] for a in one])
    scrambling = recurrence(list(bits_of(0b100111001000110, 15)[::-1]), (0, 1), 15 + 384)[15:]
    return signs_of((np.cumsum(bits, axis=-1) + scrambling) % 2)


def find_p1(extract: Extract, tuning: Tuning, seconds: float) -> P1 | None:
    """The first in so many seconds. The tuning's rate is the channel's elementary one."""
    end, rate = min(seconds, extract.seconds), tuning.rate
    tries = PLACES_TRIED * SHIFTS_TRIED * 2 * FFT * (1 + end * rate / CHUNK)
    for start in np.arange(0, end, CHUNK / rate):
        x, _ = normalised(extract.tuned(tuning, start, min((CHUNK + 3 * FFT) / rate, end - start)))
        for place, cfo in _likely_places(x):
            log_ps, shift, delay = _read(spectra(x, np.array(place + BEFORE), FFT, cfo))
            if identity := _identity(log_ps, tries):
                offset = tuning.offset + (shift + cfo) * rate / FFT
                return P1(identity, offset, start + (place + delay + 2 * FFT) / rate)
    return None


def _identity(log_ps: np.ndarray, tries: float) -> dict[str, Any] | None:
    s1, s2 = map(int, np.unravel_index(np.argmin(log_ps), log_ps.shape))
    log_p, unlike = paid(log_ps[s1, s2], log_ps.size * tries), log_ps[s1, s2] + SURE_LOG_RATIO
    # S1 is on the outer subcarriers, which a narrow capture may lack.
    sure_s1, sure_s2 = (
        np.delete(log_ps, s, axis).min() > unlike for axis, s in enumerate((s1, s2))
    )
    if log_p > LOG_LEVEL or (sure_s1 and s1 not in PREAMBLES):
        return None
    profile, mode = PREAMBLES[s1] if sure_s1 else (None, None)
    return {
        "system": "dvbt2",
        "profile": profile,
        "mode": mode,
        "fft": FFTS[profile or "base"][s2 >> 1] if sure_s2 else None,
        "mixed": bool(s2 & 1) if sure_s2 else None,
        "log_p": log_p,
    }


def _likely_places(x: np.ndarray) -> Iterator[tuple[int, float]]:
    """Where a P1 may start, with the fraction of a subcarrier that it is off tune."""
    if len(x) < 2 * FFT:
        return
    x = in_rows(x, STEP).ravel()
    count = len(x) // STEP - 2 * FFT // STEP + 1
    turned = x * np.resize(phasors(-np.arange(FFT) / FFT), len(x))

    def sums(values: np.ndarray, length: int) -> np.ndarray:
        return moving_sum(in_rows(values, STEP).sum(axis=1), length // STEP)[:count]

    before = sums(turned[:-BEFORE] * x[BEFORE:].conj(), BEFORE)
    after = sums(turned[BEFORE + FFT :] * x[BEFORE + FFT - AFTER : -AFTER].conj(), AFTER)
    energy = sums(power(x), 2 * FFT)
    products = after * before.conj() / (energy + 0.1 * np.median(energy) + TINY) ** 2
    scores = np.abs(products) * (2 * FFT) ** 2 / (BEFORE * AFTER)
    for _ in range(PLACES_TRIED):
        best = int(np.argmax(scores))
        if not scores[best] > LEAST_CORRELATION:
            return
        scores[max(best - FFT // STEP, 0) : best + FFT // STEP] = 0
        yield best * STEP, float(np.angle(products[best])) / (2 * np.pi)


def _read(spectrum: np.ndarray) -> tuple[np.ndarray, int, float]:
    """The log p of each S1 and S2, the shift in subcarriers, and the strongest path's delay."""
    active, levels = subcarriers(), np.abs(spectrum)
    local = moving_sum(np.pad(levels, (16, 15), "wrap"), 32) / 32
    contrast = np.minimum(levels / (local + 0.1 * local.mean() + TINY), 2)
    pattern = on_subcarriers(np.ones(len(active)), active, FFT)
    pattern[np.arange(LOWEST, LOWEST + COUNT)] -= 0.5
    fits = ifft(fft(contrast - contrast.mean()) * fft(pattern).conj()).real
    signs, results = sequences().reshape(-1, len(active)), []
    for shift in np.argsort(-fits)[:SHIFTS_TRIED]:
        values = spectrum[(active + shift) % FFT]
        values = values / np.maximum(np.abs(values) / (2 * np.abs(values).mean() + TINY), 1)
        paths = power(ifft(on_subcarriers(values * signs, active, 2 * FFT)))
        delay = np.argmax(paths.max(axis=0)) / (2 * FFT)
        log_ps = log_p_of_signs(values * phasors(active * delay), signs)
        place = round(math.remainder(shift, FFT)), math.remainder(delay, 1) * FFT
        results.append((log_ps.reshape(8, 16), *place))
    return min(results, key=lambda result: result[0].min())
