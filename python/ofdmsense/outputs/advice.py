# SPDX-License-Identifier: GPL-3.0-or-later
"""For a signal with no name: the options that sense it, and the rate that would name it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ..base.words import with_unit
from ..model.standards import Standard

# How far the measured lengths may be out: a symbol as a share, and its prefix as a share of that.
SYMBOL_ERROR, PREFIX_ERROR = 0.003, 0.07
# A useful length may be out by this many samples of the signal's own bandwidth.
LAG_ERROR = 0.15
# A larger denominator would make the detector's grid needlessly fine.
LARGEST_GUARD_DENOMINATOR = 256
# Rates that receivers use, beside round numbers and the presets' own.
RATE_UNITS = {1.92e6: (0.5, 1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 32, 48, 64), 1.024e6: (1, 2, 4, 8)}
RATE_UNITS |= {12e3: (1, 2, 4, 8, 16), 11025: (1, 2, 4), 1.25e6: (1, 5, 10)}
# A width is a usual one within this share.
WIDTH_ERROR = 0.12


def advice(signal: dict[str, Any], rate: float, presets: Iterable[Standard]) -> list[str]:
    """`rate` is the input's, as it was given."""
    fit = likeliest_rate(signal, rate, presets)
    if fit and fit[1] == rate:
        return [f"--standard {fit[0].name} senses it, though its width is not that preset's"]
    useful, prefix, carriers = _lengths(signal, rate)
    lines = [f"{_options(useful, prefix, LAG_ERROR * useful / carriers)} senses it"]
    if fit:
        owner = fit[0].title.split(" with ")[0].split(",")[0]
        lines.append(f"these are {owner}'s lengths if the rate is {with_unit(fit[1], 'S/s')}")
    return lines


def likeliest_rate(
    signal: dict[str, Any], rate: float, presets: Iterable[Standard]
) -> tuple[Standard, float] | None:
    """A preset that has the signal's lengths, and at what rate: `rate` itself, if that will do."""
    useful, prefix, carriers = _lengths(signal, rate)
    # What the capture cuts has the capture's width, which fits a standard only by chance.
    fits = [
        (not (signal["cut"] or _is_usual_width(preset, carriers)), not is_own, preset, implied)
        for preset in presets
        for implied, is_own in _plausible_rates(preset, useful, prefix, rate)
        if carriers <= 1.15 * max(preset.carriers, default=math.inf)
        and (_is_usual_width(preset, carriers) or signal["cut"] or implied == rate or is_own)
    ]
    # Of equally good ones, the smallest slip is the likeliest.
    others = sorted(fits, key=lambda fit: (*fit[:2], abs(math.log(fit[3] / rate))))
    ranked = [fit for fit in fits if fit[3] == rate] + others
    return ranked[0][2:] if ranked else None


def _lengths(signal: dict[str, Any], rate: float) -> tuple[float, float, float]:
    """The useful length and the prefix in samples, and the width in subcarriers."""
    spacing = signal["subcarrier_spacing"]
    width = signal["offset_high"] - signal["offset_low"]
    return rate / spacing, rate * signal["prefix"], width / spacing


def _options(useful: float, prefix: float, error: float) -> str:
    """Rounded as far as the measurement allows. The period, which is known best, is kept."""
    period = useful + prefix
    whole = round(useful) if abs(useful - round(useful)) <= min(error, 0.25) else None
    if whole and abs(period - round(period)) <= prefix / 200:
        return f"--fft {whole} --cp {round(period) - whole}"
    guard = Fraction(period / (whole or useful) - 1).limit_denominator(LARGEST_GUARD_DENOMINATOR)
    guard = max(guard, Fraction(1, LARGEST_GUARD_DENOMINATOR))
    useful = period / (1 + guard)
    return f"--fft {useful:.7g} --cp {float(useful * guard):.7g}"


def _plausible_rates(
    preset: Standard, useful: float, prefix: float, given: float
) -> list[tuple[float, bool]]:
    """The one, if any, at which the lengths are a preset's, and whether that is its own."""
    guard = preset.symbol_seconds * preset.rate / preset.fft - 1
    if abs(prefix / useful / guard - 1) > PREFIX_ERROR:
        return []
    implied = (useful + prefix) / preset.symbol_seconds
    own = [preset.rate * 2.0**power for power in range(-4, 3)]
    usual = [unit * times for unit, multiples in RATE_UNITS.items() for times in multiples]
    near = (
        rate
        for rate in (given, *own, *usual, float(f"{implied:.2g}"))
        if abs(rate / implied - 1) <= SYMBOL_ERROR
    )
    return [(rate, rate in own) for rate in near][:1]


def _is_usual_width(preset: Standard, carriers: float) -> bool:
    return any(abs(carriers / usual - 1) <= WIDTH_ERROR for usual in preset.carriers)
