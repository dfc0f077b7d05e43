# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts, quantities, times and a user's text, as messages show them."""

import sys
from collections.abc import Iterable
from datetime import datetime, timezone


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_of(choices: Iterable[str]) -> str:
    """Such as `a, b or c`."""
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last


def with_unit(value: float, unit: str) -> str:
    """Such as `1.92 MS/s`."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= scale:
            return f"{value / scale:.10g} {prefix}{unit}"
    return f"{value:.10g} {unit}"


def utc(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, timezone.utc)


def timestamp(seconds: float) -> str:
    """A Unix time in ISO 8601, as SigMF and the logs have it."""
    return f"{utc(seconds):%Y-%m-%dT%H:%M:%S.%fZ}"


def printable(text: str) -> str:
    """Escapes control characters, so that a file's name cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def no_formula(text: str) -> str:
    """For a cell of a CSV file, since a spreadsheet would run a name that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def complain(message: str, kind: str = "error") -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)
