# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file's name says of its samples, by the habits of the tools that write them."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass

from ..base.errors import SenseError
from ..base.quantities import LEAST_HERTZ, parse_quantity
from .compression import without_suffix
from .sample_types import SampleType

#: Extensions that people give to samples of any type.
VAGUE_EXTENSIONS = {"bin", "dat", "data", "iq", "raw"}
# Up to here, a bare `8k` or `30k` is more likely an FFT size or a subcarrier spacing.
LARGEST_MODE_KILO = 32
# Likewise, `10M` or `20MHz` is more likely a channel's width than its centre. In Hz.
USUAL_WIDTHS = {
    1e6 * width for width in (1.4, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 40, 50, 80, 160)
}

# These are far more often a rate than a centre, though people write them in Hz too. In S/s.
USUAL_RATES = {1000 * each for each in (8, 12, 16, 24, 32, 48, 96, 192, 384, 768)}
USUAL_RATES |= {11_025, 22_050, 44_100, 88_200, 2_400_000, 2_560_000, 2_880_000, 3_200_000}
USUAL_RATES |= {1_024_000 * each for each in (1, 2, 4, 8)}
USUAL_RATES |= {1_920_000 * each for each in (1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 32, 64)}
# Such a value is a centre after all if it is this many times the rate that is known.
LEAST_CENTRE_RATES = 8
FASTEST_RATE = 250e6

_FLOAT = r"\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?"
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
_OSMOCOM = re.compile(rf"-f({_FLOAT})-s({_FLOAT})(?:-|$)")
_URH = re.compile(r"(?:^|-)(\d+(?:[_.,]\d+)?)([kmg]?)hz-(\d+(?:[_.,]\d+)?)([kmg]?)sps")
_KIWI = re.compile(r"\d{8}t\d{6}z_(\d+)_")
# These programs put nothing but the centre in a name.
_TUNED = re.compile(
    r"(?:baseband|audio|sdrsharp|hdsdr|sdruno|sdrconnect)_(?:.*_)?(\d+)(k?)hz(?:_|$)"
)
_GAMUTRF = re.compile(r"_(\d+)hz_(?:.*_)?(\d+)sps$")
_RTL_433 = re.compile(r"g(?:file)?\d{3,}(?:_|$)")
_QUANTITY = re.compile(
    r"(?<![a-z\d])(?<!\d\.)(\d+(?:,\d{3}){2,}|\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)"
    r"(?: (?=[kmg]?(?:hz|sps)))?([kmg]?)(hz|sps|)(?![a-z\d])"
)
# A word that says what the number after it is. A bare `rate` or `f` is too often something else.
_LABELLED = re.compile(
    r"(?<![a-z])(?:(?P<rate>fs|sr|s(?:amp(?:le|ling)?)?[_-]?rate|rate(?=[_= -]?[\d.]+[kmg]?hz))"
    r"|(?P<width>bw|bandwidth|span|scs)|fc|cf|freq(?:uency)?|cent(?:er|re))"
    r"[_= -]?(?!20\d\d(?:0[1-9]|1[0-2])[0-3]\d(?!\d))"  # Not a date.
    rf"(?P<digits>{_FLOAT})(?P<prefix>[kmg]?)(?:hz)?(?![a-z\d]|[.,]\d)"
)
# What precedes the `4Msps` of `2_4Msps`, where the underscore may be a decimal point.
_WHOLE_PART = re.compile(r"(?<![a-z\d.])[1-9]\d{0,2}_$|\d,$")
_TYPE_WORD = re.compile(r"(?<![a-z\d])(c[fsiu]|[sf]c)(8|16|32|64)(_[lb]e)?(?![a-z\d])")
_PART = re.compile(
    r"(?<![a-z])(?:(i|re|real|in.?phase)|q|im|imag(?:inary)?|quad(?:rature)?)(?![a-z])"
)
_AUDIO = re.compile(r"_af$|^audio_\d+hz_")


@dataclass(frozen=True)
class NameHints:
    """What could be read from a name; `origin` says in whose style."""

    origin: str
    sample_type: SampleType | None
    rate: float | None
    frequency: float | None
    #: Whether SDR# or SDR++ named it as demodulated sound.
    is_audio: bool


def split_name(path: str) -> tuple[str, str]:
    """The lower-case stem and extension. The dot in `433.92M` starts no extension."""
    name = os.path.basename(path).lower()
    match = re.fullmatch(r"(.*)\.([a-z][a-z\d_-]*)", name, re.DOTALL)
    return (match[1], match[2]) if match else (name, "")


def read_name(path: str, known_rate: float | None = None) -> NameHints:
    """`known_rate` is from a header or an option, and tells what a number in Hz can be."""
    stem, extension = split_name(without_suffix(path))
    sample_type = SampleType.named(extension) or _type_word(stem)
    if match := _GQRX.search(stem):
        tool, frequency, rate = "gqrx", _value(match[1]), _value(match[2])
        sample_type = sample_type or SampleType.named("cf32")
    elif match := _OSMOCOM.search(stem):
        tool, frequency, rate = "osmocom_fft", _value(match[1]), _value(match[2])
    elif match := _URH.search(stem):
        tool = "URH"
        frequency, rate = (_value(match[i].replace(",", "."), match[i + 1]) for i in (1, 3))
    elif match := _KIWI.match(stem):
        tool, frequency, rate = "KiwiSDR", _value(match[1]), None
    elif (match := _GAMUTRF.search(stem)) and (stored := _gamutrf_type(path, stem, extension)):
        tool, frequency, rate, sample_type = "gamutRF", _value(match[1]), _value(match[2]), stored
    elif _RTL_433.match(stem):
        tool, (frequencies, rate) = "rtl_433", _quantities(stem, widths=set())
        frequency = _only(frequencies)
        if extension == "data":
            sample_type = sample_type or SampleType.named("cu8")
    elif extension == "wav" and (match := _TUNED.match(stem)):
        tool, frequency, rate = "", _value(match[1], match[2]), None
    else:
        tool, (frequency, rate) = "", _freely_named(stem, known_rate)
    origin = f"the file's name ({tool} style)" if tool else "the file's name"
    return NameHints(
        origin, sample_type, rate or None, frequency or None, bool(_AUDIO.search(stem))
    )


def part_of_pair(label: str) -> tuple[str, str]:
    """`i` or `q` if a column's or an array's name says so, and the rest of that name."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[IQ])(?=[A-Z][a-z]|data)", "_", label).lower()
    matches = list(_PART.finditer(words))
    parts = {"i" if match[1] else "q" for match in matches}
    return (parts.pop(), _PART.sub("", words)) if len(parts) == 1 else ("", words)


def _gamutrf_type(path: str, stem: str, extension: str) -> SampleType | None:
    """Its extension names one component of the pair. Others use `.raw` too, for any type."""
    if extension == "raw" and ("gamutrf" in stem or path.lower().endswith(".zst")):
        return _type_word(stem) or SampleType.named("cf32")
    return SampleType.named(f"c{extension}") if extension[:1] in ("s", "u") else None


def _type_word(stem: str) -> SampleType | None:
    types = {SampleType.named(match[0]) for match in _TYPE_WORD.finditer(stem)}
    return types.pop() if len(types) == 1 else None


def _freely_named(stem: str, known_rate: float | None) -> tuple[float | None, float | None]:
    """The frequency and the rate, where a number in Hz may be either."""
    labelled: dict[str, set[float | None]] = {"rate": set(), "width": set(), "centre": set()}

    def take(match: re.Match[str]) -> str:
        value = _value(match["digits"], match["prefix"]) or 0
        label = "rate" if match["rate"] else "width" if match["width"] else "centre"
        # It lacks a unit, or the word belongs to the number before it, as in `10MHz_bw_806MHz`.
        if value < LEAST_HERTZ or (label != "centre" and value > FASTEST_RATE):
            return match[0]
        labelled[label].add(value)
        return "+"

    hertz, rate = _quantities(_LABELLED.sub(take, stem), USUAL_WIDTHS)
    rate = _only(labelled["rate"]) or rate
    known = known_rate or rate
    if known:
        # The rate itself, or a bandwidth or a spacing, which would put the band's edge under 0 Hz.
        hertz -= {
            each
            for each in filter(None, hertz)
            if (not rate and math.isclose(each, known, rel_tol=1e-3))
            or each < known * (LEAST_CENTRE_RATES if each in USUAL_RATES else 0.5)
        }
    else:
        rate, hertz = _only(hertz & USUAL_RATES), hertz - USUAL_RATES
    return _only(labelled["centre"] or hertz), rate


def _only(values: set[float | None]) -> float | None:
    return next(iter(values)) if len(values) == 1 else None


def _quantities(stem: str, widths: set[float]) -> tuple[set[float | None], float | None]:
    """The frequencies and the rate, as rtl_433 reads them: a bare M is one, a bare k the other."""
    found: dict[str, set[float | None]] = {"hz": set(), "m": set(), "sps": set(), "k": set()}
    for match in _QUANTITY.finditer(stem):
        digits, prefix, unit = match.groups()
        if (unit or prefix) not in found or (
            (unit or prefix) == "k" and (_value(digits) or 0) <= LARGEST_MODE_KILO
        ):
            continue
        if prefix == "m" and unit != "sps" and _value(digits, prefix) in widths:
            continue
        whole_part = _WHOLE_PART.search(stem[: match.start()])
        unsure = whole_part and "." not in digits and (prefix in ("m", "g") or "," in whole_part[0])
        found[unit or prefix].add(None if unsure else _value(digits, prefix))
    return found["hz"] or found["m"], _only(found["sps"] or found["k"])


def _value(digits: str, prefix: str = "") -> float | None:
    try:
        return parse_quantity(digits.replace("_", ".") + prefix)
    except SenseError:  # A name is only a hint.
        return None
