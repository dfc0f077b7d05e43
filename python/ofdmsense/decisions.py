# SPDX-License-Identifier: GPL-3.0-or-later
"""Decisions as Python sees them: record arrays, and dictionaries fit for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

# In the order of window_status in decision.h.
STATUSES = ("ok", "silent", "invalid", "periodic")
DTYPE = np.dtype(
    [
        ("sample_start", np.int64),
        ("sample_count", np.int64),
        ("occupied", bool),
        ("statistic", float),
        ("threshold", float),
        ("p_value", float),
        ("standard", object),
        ("status", object),
        ("busy_start", np.int64),
        ("busy_count", np.int64),
        ("timing", float),
        ("carrier_offset", float),
        ("frequency", float),
        ("time", float),
        ("breaks", np.int64),
    ]
)


def from_native(raw: np.ndarray, names: list[str]) -> np.recarray:
    """Replace the codes in the C++ decisions by words. A search's miss has standard None."""
    words = {"standard": [*names, None], "status": STATUSES}
    decisions = np.zeros(len(raw), DTYPE)
    for key in DTYPE.names or ():
        decisions[key] = np.array(words[key], object)[raw[key]] if key in words else raw[key]
    return decisions.view(np.recarray)


def as_dicts(decisions: np.ndarray) -> Iterator[dict[str, Any]]:
    """Plain values, with None for what is unknown, since JSON has no NaN."""
    for row in decisions.tolist():
        yield {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in zip(decisions.dtype.names, row, strict=True)
        }
