# SPDX-License-Identifier: GPL-3.0-or-later
"""The legacy header of an 802.11 packet (IEEE 802.11-2020, 17.3). Nothing after it is decoded."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .carrier import Carrier
from .coding import convolve, signs_of, value_of, viterbi
from .extract import Extract, Tuning
from .ofdm import fft, ifft, normalised, on_subcarriers, phases, power, spectra
from .statistics import jointly, log_p_of_errors, paid

STANDARDS = ("wifi",)
SECONDS = 100e-6
#: In samples at the channel's width. The SIGNAL symbol follows two long training symbols.
FFT, GUARD, SHORT_TRAINING, PREAMBLE = 64, 16, 160, 320
SYMBOL = FFT + GUARD
SUBCARRIERS = np.r_[-26:0, 1:27]
#: 17.3.3, and 17.3.5.10 for the pilots of the first three symbols.
LONG_TRAINING = signs_of(
    np.array([sign == "-" for sign in "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++"])
)
IS_PILOT, PILOTS = np.isin(SUBCARRIERS, (-21, -7, 7, 21)), np.array([1, 1, 1, -1], np.float32)
#: Where each coded bit is sent (17.3.5.7), and the code (17.3.5.6).
INTERLEAVING = 3 * (np.arange(48) % 16) + np.arange(48) // 16
GENERATORS = (0o133, 0o171)
#: Data bits in a symbol, by the RATE field (17.3.4.2).
BITS = {0b1101: 24, 0b1111: 36, 0b0101: 48, 0b0111: 72, 0b1001: 96, 0b1011: 144, 0b0001: 192}
BITS |= {0b0011: 216}
# The samples that are searched, the offsets in half subcarriers, and how early an FFT starts.
WINDOW, SHIFTS, ADVANCE = 2048, np.arange(-4, 5), 4
PLACES_TRIED = 3
# For each packet, so that a thousand of them stay under one false identity in a million runs.
LOG_LEVEL = math.log(1e-9)
# The map may start a later generation's packet after its preamble, of up to so many samples.
LONGEST_PREAMBLE = 1100


@functools.cache
def _filters() -> np.ndarray:
    spectrum = fft(ifft(on_subcarriers(LONG_TRAINING, SUBCARRIERS, FFT)), WINDOW).conj() / WINDOW
    return np.array([np.roll(spectrum, shift * WINDOW // (2 * FFT)) for shift in SHIFTS])


def identify(extract: Extract) -> list[Carrier]:
    rate = 10e6 if extract.signal["standard"] == "wifi-p" else 20e6
    # A wider packet sends the header in each of its 20 MHz channels.
    channels = 2 ** max(round(math.log2(extract.width / rate / 0.9)), 0)
    middle = extract.offset + rate / 2 * (channels > 1)
    offsets = [middle] + [0.0] * (0.03 * rate < abs(middle) < 0.25 * rate)
    start = max(extract.lead - LONGEST_PREAMBLE / rate, 0) - GUARD / rate
    for offset in offsets:
        x, _ = normalised(extract.tuned(Tuning(offset, rate, 0.85 * rate), start, WINDOW / rate))
        first = (extract.lead - start) * rate
        found = _find_header(x, first, (extract.seconds - start) * rate)
        if found:
            identity, cfo = found
            symbols = math.ceil((22 + 8 * identity["length"]) / identity["rate"])
            identity["rate"] *= rate / SYMBOL
            identity["duration"] = (PREAMBLE + SYMBOL * (1 + symbols)) / rate
            carrier = Carrier([identity])
            if channels == 1:
                carrier.offset = offset + cfo * rate / FFT
                carrier.width = {"legacy": 53, "HT": 57, "VHT": 57}.get(identity["format"], 61.25)
                carrier.width *= rate / FFT
            if identity["format"] == "legacy" and rate == 20e6:
                carrier.standard = "wifi"
            return [carrier]
    return []


def _find_header(x: np.ndarray, first: float, end: float) -> tuple[dict[str, Any], float] | None:
    """Of the packet that goes on at sample `first`, with its offset in subcarriers."""
    matched = power(ifft(fft(x) * _filters()))
    both = np.minimum(matched[:, :-FFT], matched[:, FFT:])
    scores = both.max(axis=0)[: WINDOW - 2 * FFT - 3 * SYMBOL]
    for _ in range(PLACES_TRIED):
        place = int(np.argmax(scores))
        if not scores[place] > 0:
            return None
        scores[max(place - PREAMBLE, 0) : place + PREAMBLE] = 0
        coarse = SHIFTS[np.argmax(both[:, place])] / 2
        early = max(place - GUARD, 0)
        turn = np.vdot(x[early : place + FFT], x[early + FFT : place + 2 * FFT])
        cfo = float(coarse + math.remainder(np.angle(turn) / (2 * np.pi) - coarse, 1))
        starts = place - ADVANCE + np.array([0, FFT, *(FFT + SYMBOL * np.arange(1, 4))])
        identity = _read(spectra(x, starts, FFT, cfo)[:, SUBCARRIERS])
        if not identity:
            continue
        symbols = math.ceil((22 + 8 * identity["length"]) / identity["rate"])
        last = place + 2 * FFT + SYMBOL * (1 + symbols)
        if min(last, end) > first + SYMBOL and place - PREAMBLE + 2 * FFT < end - 4 * SYMBOL:
            return identity, cfo
    return None


def _read(grid: np.ndarray) -> dict[str, Any] | None:
    """From both training symbols and the three after them. The `rate` is in bits a symbol."""
    channel = (grid[0] + grid[1]) * LONG_TRAINING
    steps = np.delete(phases(channel[1:] * channel[:-1].conj()), 25)
    wrong = int(np.count_nonzero((steps * steps.sum().conj()).real <= 0))
    if wrong > len(steps) / 5:
        return None
    symbols = grid[2:] * channel.conj()
    symbols = symbols[:, ~IS_PILOT] * phases(symbols[:, IS_PILOT] @ PILOTS).conj()[:, None]
    soft = -symbols[0].real[INTERLEAVING]
    [bits] = viterbi(soft.reshape(1, -1, 2), GENERATORS)
    rate, length = BITS.get(value_of(bits[:4])), value_of(bits[16:4:-1])
    if not (rate and length) or bits[4] or bits[:18].sum() % 2 or bits[18:].any():
        return None
    errors = int(np.count_nonzero(convolve(bits, GENERATORS).ravel() != (soft < 0)))
    log_p = jointly(
        paid(log_p_of_errors(wrong, len(steps)), 16 * WINDOW * len(SHIFTS)),
        paid(log_p_of_errors(errors, len(soft)), 2**12 * len(BITS)),
    )
    if log_p > LOG_LEVEL:
        return None
    later = _later_format(symbols, length) if rate == 24 else "legacy"
    return {"system": "wifi", "format": later, "rate": rate, "length": length, "log_p": log_p}


def _later_format(symbols: np.ndarray, length: int) -> str:
    """HT turns its first symbol by a quarter (19.3.9.4.3), and VHT its second (21.3.8.3.3).
    HE repeats the header, as EHT does with a length that divides by three."""
    if np.mean(symbols[0].real * symbols[1].real > 0) > 0.85:
        return "HE" if length % 3 else "EHT"
    turned = np.sum(symbols[1:] ** 2, axis=1).real < 0
    return "HT" if turned[0] else "VHT" if turned[1] else "legacy"
