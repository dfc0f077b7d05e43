# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on sizes and numbers, made before anything is allocated."""

import math
import numbers
import os
from typing import Any

from .errors import SenseError
from .quantities import NUMBER, SHARE, Kind, parse_quantity

DEFAULT_MEMORY_LIMIT_MB = 1024
MEMORY_LIMIT_VARIABLE = "OFDMSENSE_MEMORY_MB"


def require_memory(size_bytes: float, what: str, cure: str) -> None:
    """Refuse `what` if it needs more than the memory limit."""
    setting = os.environ.get(MEMORY_LIMIT_VARIABLE, str(DEFAULT_MEMORY_LIMIT_MB))
    if not setting.isdecimal():
        raise SenseError(f"{MEMORY_LIMIT_VARIABLE} is {setting!r}: set it to a whole number of MB")
    if size_bytes > int(setting) * 2**20:
        raise SenseError(
            f"{what} would need {size_bytes / 2**20:,.0f} MB of memory and the limit is "
            f"{setting} MB: {cure}, or raise {MEMORY_LIMIT_VARIABLE}"
        )


def require_instance(name: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse an argument that is not of a class, or union of classes, that `wanted` describes."""
    if not isinstance(value, kind):
        shown = repr(value) if isinstance(value, str | None) else f"of type {type(value).__name__}"
        raise SenseError(f"{name} is {shown}: give {wanted}")


def as_number(name: str, value: Any, kind: Kind = NUMBER) -> Any:
    """Text as the quantity that it spells, and anything else as it is."""
    try:
        return parse_quantity(value, kind) if isinstance(value, str) else value
    except SenseError as error:
        raise SenseError(f"for {name}, {error}") from None


def require_whole(name: str, value: float | str, least: int, most: int = 2**31 - 1) -> int:
    """Return `value` as an int, if it is a whole number in range."""
    number = as_number(name, value)
    real = isinstance(number, numbers.Real)
    if not (real and least <= number <= most and number == int(number)):
        raise SenseError(f"{name} is {value!r}: give a whole number from {least} to {most}")
    return int(number)


def require_positive(name: str, value: float | str, kind: Kind = NUMBER) -> float:
    """Return `value` as a float, if it is finite and above zero."""
    number = as_number(name, value, kind)
    if not (isinstance(number, numbers.Real) and 0 < float(number) < math.inf):
        raise SenseError(f"{name} is {value!r}: give a number above 0")
    return float(number)


def require_finite(name: str, value: float | str, kind: Kind, most: float = math.inf) -> float:
    """Return `value` as a float, if it is finite and no further than `most` from zero."""
    number = as_number(name, value, kind)
    if not (
        isinstance(number, numbers.Real) and math.isfinite(number) and abs(float(number)) <= most
    ):
        bounds = f"between ±{most:g}" if most < math.inf else f"such as {kind.examples}"
        raise SenseError(f"{name} is {value!r}: give {kind.noun} {bounds}")
    return float(number)


def require_probability(name: str, value: float | str) -> float:
    """Return `value` as a float, if it is strictly between 0 and 1."""
    number = as_number(name, value, SHARE)
    if not (isinstance(number, numbers.Real) and 0 < float(number) < 1):
        raise SenseError(f"{name} is {value!r}: give a probability between 0 and 1, such as 0.01")
    return float(number)
