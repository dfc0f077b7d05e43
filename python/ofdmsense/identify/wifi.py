# SPDX-License-Identifier: GPL-3.0-or-later
"""The legacy header of an 802.11 packet (IEEE 802.11-2020, 17.3). Nothing after it is decoded."""

from __future__ import annotations

import functools
import math

from ..base.native import native
from .carrier import Carrier
from .extract import Extract, Tuning
from .statistics import jointly, log_p_of_errors, paid

STANDARDS = ("wifi",)
SECONDS = 100e-6
#: In samples at the channel's width.
FFT, GUARD = 64, 16
# The samples that are searched, at each of so many offsets.
WINDOW, SHIFTS = 2048, 9
# The training symbols' steps between subcarriers, the header's coded bits, and its valid words.
STEPS, CODED_BITS, WORDS = 50, 48, 8 * 2**12
# For each packet, so that a thousand of them stay under one false identity in a million runs.
LOG_LEVEL = math.log(1e-9)
# The map may start a later generation's packet after its preamble, of up to so many samples.
LONGEST_PREAMBLE = 1100
# By format, and of any later one.
CARRIERS, MOST_CARRIERS = {"legacy": 53, "HT": 57, "VHT": 57}, 61.25


def identify(extract: Extract) -> list[Carrier]:
    rate = 10e6 if extract.signal["standard"] == "wifi-p" else 20e6
    # A wider packet sends the header in each of its 20 MHz channels.
    channels = 2 ** max(round(math.log2(extract.width / rate / 0.9)), 0)
    middle = extract.offset + rate / 2 * (channels > 1)
    offsets = [middle] + [0.0] * (0.03 * rate < abs(middle) < 0.25 * rate)
    start = max(extract.lead - LONGEST_PREAMBLE / rate, 0) - GUARD / rate
    for offset in offsets:
        x = extract.tuned(Tuning(offset, rate, 0.85 * rate), start, WINDOW / rate)
        first, end = (extract.lead - start) * rate, (extract.seconds - start) * rate
        if not (header := native.wifi_header(x, first, end)):
            continue
        name, bits, length, samples, cfo, wrong_steps, wrong_bits = header
        if (log_p := _log_p(wrong_steps, wrong_bits)) > LOG_LEVEL:
            continue
        identity = {
            "system": "wifi",
            "format": name,
            "rate": bits * (rate / (FFT + GUARD)),
            "length": length,
            "log_p": log_p,
            "duration": samples / rate,
        }
        carrier = Carrier([identity], "wifi" if name == "legacy" and rate == 20e6 else None)
        if channels == 1:
            carrier.offset = offset + cfo * rate / FFT
            carrier.width = CARRIERS.get(name, MOST_CARRIERS) * (rate / FFT)
        return [carrier]
    return []


@functools.cache
def _log_p(wrong_steps: int, wrong_bits: int) -> float:
    return jointly(
        paid(log_p_of_errors(wrong_steps, STEPS), 16 * WINDOW * SHIFTS),
        paid(log_p_of_errors(wrong_bits, CODED_BITS), WORDS),
    )
