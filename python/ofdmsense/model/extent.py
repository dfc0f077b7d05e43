# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a signal or a decision lies in time and frequency."""

from __future__ import annotations

from typing import Any

#: With the keys of ofdm_signal.h.
Signal = dict[str, Any]


def span_of(record: Any) -> tuple[Any, Any]:
    """The first sample and the one after the last, of one record or of an array of them."""
    return record["sample_start"], record["sample_start"] + record["sample_count"]


def end_of(signal: Signal) -> int:
    return int(span_of(signal)[1])


def offsets_of(signal: Signal) -> tuple[float, float]:
    """Its edges, in Hz from the input's centre."""
    return signal["offset_low"], signal["offset_high"]


def overlap_of(one: tuple[float, float], other: tuple[float, float]) -> float:
    """The width that two bands share, which is negative if they lie apart."""
    return min(one[1], other[1]) - max(one[0], other[0])


def coincide(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether most of the narrower band lies in the wider."""
    return overlap_of(one, other) > max(min(one[1] - one[0], other[1] - other[0]) / 2, 0)
