# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the settings that several of these blocks take."""

from __future__ import annotations

import numbers

from ..base.errors import SenseError
from ..design.config import Config

DAY_SECONDS = 86_400
# Unix times of the years 2001 to 9999. An RTL-SDR's clock counts from 0, and is no date.
DATES = (1e9, 2.5e11)


def rate_of(config: Config) -> float:
    if config.rate is None:
        raise SenseError("this block needs to know the sample rate: give the Config one")
    return config.rate


def require_seconds(name: str, value: float) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= value <= DAY_SECONDS):
        raise SenseError(f"{name} is {value!r}: give a number of seconds from 0 to {DAY_SECONDS}")
    return float(value)


def is_date(time: float | None) -> bool:
    """Whether a source's time is on the calendar."""
    return time is not None and DATES[0] < time < DATES[1]
