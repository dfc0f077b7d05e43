# SPDX-License-Identifier: GPL-3.0-or-later
"""When a recording began, in Unix seconds, from the ways in which files say it."""

from __future__ import annotations

import os
import re
from datetime import datetime, timezone

# Python's dates end with the year 9999.
LATEST = 2.5e11
# Zones lie whole quarters of an hour from UTC, and within 14 hours. In seconds.
ZONE_STEP, FURTHEST_ZONE = 900, 14 * 3600
# ISO 8601 with or without its separators. Before 3.11, Python reads only a few of these forms.
_ISO = re.compile(
    r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T _]+(\d\d):?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?"
    r" ?(?:Z|UTC|GMT)?(?:([+-])(\d\d)(?::?(\d\d))?)?Z?)?",
    re.ASCII | re.IGNORECASE,
)
_SDRANGEL_NAME = re.compile(r"(\d{4})-(\d\d)-(\d\d)T(\d\d)_(\d\d)_(\d\d)_\d{3}", re.ASCII)


def plausible(seconds: float | None) -> float | None:
    """Writers that have no clock put 0."""
    return seconds if seconds is not None and 0 < seconds < LATEST else None


def from_fields(
    year: int, month: int, day: int, hour: int, minute: int, second: float
) -> float | None:
    try:
        start = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
    except ValueError:
        return None
    return start.timestamp() + second if second < 61 else None  # 60 is a leap second.


def from_text(text: str) -> float | None:
    """A time with no zone is taken as UTC."""
    if not (match := _ISO.fullmatch(text.strip())):
        return None
    year, month, day, hour, minute = (int(field or 0) for field in match.groups()[:5])
    clock = from_fields(year, month, day, hour, minute, float((match[6] or "0").replace(",", ".")))
    ahead = 3600 * int(match[8] or 0) + 60 * int(match[9] or 0)
    return None if clock is None else clock + (ahead if match[7] == "-" else -ahead)


def in_utc(clock: float | None, path: str) -> float | None:
    """SDRangel puts local time in a WAV's header, and UTC in its name."""
    match = _SDRANGEL_NAME.search(os.path.basename(path))
    named = from_fields(*map(int, match.groups())) if match else None
    if clock is None or named is None:
        return clock
    zone = round((clock - named) / ZONE_STEP) * ZONE_STEP
    return clock - zone if abs(zone) <= FURTHEST_ZONE else clock
