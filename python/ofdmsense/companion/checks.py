# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the settings that several of these blocks take."""

from __future__ import annotations

import math

from ..base.errors import SenseError
from ..base.limits import require_finite
from ..base.quantities import DECIBELS, FREQUENCY, RATE, SHARE, TIME
from ..design.config import Config, require_config
from ..model.band_plan import BandPlan

DAY_SECONDS = 86_400
HIGHEST_HERTZ, MOST_DECIBELS, MOST_DBFS = 1e15, 1000, 300
# Unix times of the years 2001 to 9999. An RTL-SDR's clock counts from 0, and is no date.
DATES = (1e9, 2.5e11)


def rate_of(config: Config) -> float:
    require_config(config)
    if config.rate is None:
        raise SenseError("this block needs to know the sample rate: give the Config one")
    return config.rate


def in_seconds(value: float | str, name: str = "the time") -> float:
    return require_finite(name, value, TIME)


def in_hertz(value: float | str) -> float:
    """It may be a channel's name."""
    if isinstance(value, str):
        value = BandPlan().parse_frequency(value)
    return require_finite("the frequency", value, FREQUENCY, HIGHEST_HERTZ)


def in_decibels(value: float | str) -> float:
    """Minus infinity is no signal at all."""
    silent = isinstance(value, float) and value == -math.inf
    return -math.inf if silent else require_finite("the SNR", value, DECIBELS, MOST_DECIBELS)


def in_dbfs(value: float | str | None, name: str = "the level") -> float | None:
    plain = value.lower().removesuffix("fs") if isinstance(value, str) else value
    return None if plain is None else require_finite(name, plain, DECIBELS, MOST_DBFS)


def as_rate(value: float | str) -> float:
    return require_finite("the rate", value, RATE)


def as_share(value: float | str) -> float:
    return require_finite("the share", value, SHARE)


def require_seconds(name: str, value: float | str) -> float:
    if not 0 <= (seconds := in_seconds(value, name)) <= DAY_SECONDS:
        raise SenseError(f"{name} is {value!r}: give a number of seconds from 0 to {DAY_SECONDS}")
    return seconds


def is_date(time: float | None) -> bool:
    """Whether a source's time is on the calendar."""
    return time is not None and DATES[0] < time < DATES[1]
