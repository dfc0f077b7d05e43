# SPDX-License-Identifier: GPL-3.0-or-later
"""Decisions as Python sees them: record arrays, and dictionaries fit for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..base.native import native

#: The keys of a decision, as decision.h lists them.
FIELDS: tuple[str, ...] = native.no_decisions.dtype.names


def from_native(raw: np.ndarray, names: Sequence[str]) -> np.recarray:
    """Replace the codes in C++ records by words. A search's miss has an empty standard."""
    # Fields of Python objects would cost a sixth as much as sensing a Wi-Fi window.
    words = {"standard": np.array([*names, ""]), "status": np.array(native.statuses)}
    columns = {key: words[key][raw[key]] if key in words else raw[key] for key in raw.dtype.names}
    # Differences of unsigned indices would wrap round.
    types = [(key, np.int64 if c.dtype.kind == "u" else c.dtype) for key, c in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=types)


def as_dicts(decisions: np.ndarray) -> Iterator[dict[str, Any]]:
    """Plain values, with None for what is unknown, since JSON has no NaN."""
    for row in decisions.tolist():
        yield {
            key: None if _is_unknown(value) else value
            for key, value in zip(decisions.dtype.names, row, strict=True)
        }


def _is_unknown(value: Any) -> bool:
    return not math.isfinite(value) if isinstance(value, float) else value == ""
