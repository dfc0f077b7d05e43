# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a quantity as people type it: `1.92M`, `1,92 MS/s`, `500ms`, `1%`, `1/5` or `30dB`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from .errors import SenseError


class Kind(NamedTuple):
    """What is measured. `units` are in lower case, and give the worth of each in the plain one."""

    noun: str
    examples: str
    units: Mapping[str, Fraction | int]


def _scaled(*units: str) -> dict[str, int]:
    # Nothing here is measured in millihertz, so `m` is mega.
    scales = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
    return {prefix + unit: scale for prefix, scale in scales.items() for unit in units}


def _spelt(worth: Fraction | int, symbols: str, words: str) -> dict[str, Fraction | int]:
    plurals = [word + "s" for word in words.split()]
    return dict.fromkeys([*symbols.split(), *words.split(), *plurals], worth)


NUMBER = Kind("a plain number", "20, 1e-3 or 48k", _scaled(""))
SHARE = Kind("a share", "0.2, 1e-3, 1/5 or 20%", {"": 1, "%": Fraction(1, 100)})
FREQUENCY = Kind("a frequency", "806M or 2.412 GHz", _scaled("", "hz"))
#: A sample rate or a bandwidth, which people give in either unit.
RATE = Kind(
    "a rate",
    "48k, 1.92M or 1.92 MS/s",
    _scaled("", "hz", "sps", "s/s", "sa/s", "s/sec", "samp/s", "samples/s"),
)
TIME = Kind(
    "a time",
    "0.5, 500ms or 2min",
    {
        **_scaled(""),
        **_spelt(Fraction(1, 10**9), "ns", "nanosecond"),
        **_spelt(Fraction(1, 10**6), "us \N{GREEK SMALL LETTER MU}s", "usec microsecond"),
        **_spelt(Fraction(1, 10**3), "ms", "msec millisecond"),
        **_spelt(1, "s", "sec second"),
        **_spelt(60, "", "min minute"),
        **_spelt(3600, "h", "hr hour"),
        **_spelt(86_400, "d", "day"),
    },
)
DECIBELS = Kind("a level in dB", "30 or -12.5dB", {"": 1, "db": 1})
PPM = Kind("an error in ppm", "-15 or 0.5ppm", {**_scaled(""), "ppm": 1, "ppb": Fraction(1, 1000)})
SIZE = Kind(
    "a size",
    "500MB, 2G or 1GiB",
    _scaled("", "b") | {"t": 10**12, "tb": 10**12, "kib": 2**10, "mib": 2**20, "gib": 2**30},
)
_KINDS = (NUMBER, SHARE, FREQUENCY, RATE, TIME, DECIBELS, PPM)

#: A smaller rate or frequency is likely to be in kHz or MHz. No receiver's rate is larger.
LEAST_HERTZ, MOST_HERTZ = 4000, 1e9

# Longer text is no number, and would be slow to find that out.
LONGEST_TEXT = 400
# What word processors and other locales put for a minus sign, and between groups of digits.
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u2009\u202f\u2019", "--   '")
_NUMERAL = r"([.,]?\d+(?:[.,_' ]\d+)*\.?)(?:e([+-]?\d{1,3}))?"
_QUANTITY = re.compile(rf"([+-]?){_NUMERAL}(?: ?/ ?{_NUMERAL})? ?([^\d.,]*)", re.IGNORECASE)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,_' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_UNGROUPED = re.compile(r"(\d*)(?:[.,](\d*|(?:\d{3}[_ ])+\d{1,3}))?")


def parse_quantity(text: str, kind: Kind = NUMBER) -> float:
    """A finite value in the kind's plain unit: Hz, S/s, seconds, dB, ppm or a share of 1."""
    advice = f"write one like {kind.examples}"
    plain = " ".join(text.translate(_PLAIN).split())
    match = _QUANTITY.fullmatch(plain) if len(plain) <= LONGEST_TEXT else None
    if not match:
        raise SenseError(f"{text!r} is not a number: {advice}")
    sign, digits, exponent, divisor, divisor_exponent, unit = match.groups()
    worth = _worth(unit, kind, text)
    try:
        value = _numeral(digits, exponent, text) * worth
        value /= _numeral(divisor or "1", divisor_exponent, text)
        return float(-value if sign == "-" else value)
    except ArithmeticError:
        raise SenseError(f"{text!r} is not a number of a usable size: {advice}") from None


def scale_guesses(hertz: float, least: float = 0) -> list[str]:
    """What an implausibly small rate or bandwidth, such as 1.92, may be without its k or M."""
    if not 0 < hertz < LEAST_HERTZ:
        return []
    scaled = {f"{hertz:.10g}k": hertz * 1e3, f"{hertz:.10g}M": hertz * 1e6}
    return [text for text in scaled if max(least, LEAST_HERTZ) <= scaled[text] <= MOST_HERTZ]


def split_list(text: str) -> list[str]:
    """The items between commas, or between semicolons, which leave room for decimal commas."""
    return [item.strip() for item in text.split(";" if ";" in text else ",")]


def _worth(unit: str, kind: Kind, text: str) -> Fraction | int:
    folded = unit.replace(" ", "").casefold()
    if kind is TIME and unit == "m":
        raise SenseError(f"{text!r} may be minutes or milliseconds: write min or ms")
    if folded in kind.units:
        return kind.units[folded]
    other = next((each for each in _KINDS[1:] if folded in each.units), None)
    if other is None or folded in NUMBER.units:
        fault = f"is not a number, since {kind.noun} takes no {unit!r}"
    else:
        fault = f"is {other.noun}, not {kind.noun}"
    raise SenseError(f"{text!r} {fault}: write one like {kind.examples}")


def _numeral(digits: str, exponent: str | None, text: str) -> Fraction:
    grouped, ungrouped = _GROUPED.fullmatch(digits), _UNGROUPED.fullmatch(digits)
    if grouped and ungrouped and "," in digits:
        raise SenseError(
            f"the comma in {text!r} may mark thousands or decimals: write "
            f"{text.replace(',', '')} or {text.replace(',', '.')}"
        )
    if ungrouped:
        whole, decimals = ungrouped.groups("")
    elif grouped:
        whole, _, decimals = grouped.groups("")
    else:
        raise SenseError(
            f"{text!r} is not a number: use one decimal point, and group digits in threes if at all"
        )
    whole, decimals = (re.sub(r"\D", "", part) for part in (whole, decimals))
    return int(whole + decimals) * Fraction(10) ** (int(exponent or 0) - len(decimals))
