# SPDX-License-Identifier: GPL-3.0-or-later
"""Decisions as Python sees them: record arrays, and dictionaries fit for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

# In the order of window_status in decision.h.
STATUSES = ("ok", "silent", "invalid", "periodic")
FIELDS: dict[str, type] = {
    "sample_start": np.int64,
    "sample_count": np.int64,
    "occupied": bool,
    "statistic": float,
    "threshold": float,
    "p_value": float,
    "standard": str,
    "status": str,
    "busy_start": np.int64,
    "busy_count": np.int64,
    "timing": float,
    "carrier_offset": float,
    "frequency": float,
    "time": float,
    "breaks": np.int64,
}


def from_native(raw: np.ndarray, names: list[str]) -> np.recarray:
    """Replace the codes in the C++ decisions by words. A search's miss has an empty standard."""
    # Fields of Python objects would cost a sixth as much as sensing a Wi-Fi window.
    words = {"standard": np.array([*names, ""]), "status": np.array(STATUSES)}
    types = [(key, words[key].dtype if key in words else kind) for key, kind in FIELDS.items()]
    decisions = np.empty(len(raw), types)
    for key in FIELDS:
        decisions[key] = words[key][raw[key]] if key in words else raw[key]
    return decisions.view(np.recarray)


def as_dicts(decisions: np.ndarray) -> Iterator[dict[str, Any]]:
    """Plain values, with None for what is unknown, since JSON has no NaN."""
    for row in decisions.tolist():
        yield {
            key: None if _is_unknown(value) else value
            for key, value in zip(decisions.dtype.names, row, strict=True)
        }


def _is_unknown(value: Any) -> bool:
    return not math.isfinite(value) if isinstance(value, float) else value == ""
