# SPDX-License-Identifier: GPL-3.0-or-later
"""Decisions and signals as Python sees them: record arrays, and dictionaries fit for JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..base.native import native

#: The keys of a decision, as decision.h lists them.
FIELDS: tuple[str, ...] = native.no_decisions.dtype.names or ()
#: The keys of a signal, as ofdm_signal.h lists them.
SIGNAL_FIELDS: tuple[str, ...] = native.no_signals.dtype.names or ()
#: The `kind` of a signal that is an OFDM transmitter.
OFDM = "ofdm"
#: That of whatever else stands over the noise, and is not the receiver's doing.
OTHER = "other"
#: What an OFDM signal that suits no preset is called.
UNNAMED = "unlisted"
#: The status of a window that would be free, but for a candidate that was refused or dropped.
UNEXPLAINED = "unexplained"
#: The band that a window's refused and dropped candidates span.
UNEXPLAINED_EDGES = ("unexplained_low", "unexplained_high")


def unsure_windows(decisions: np.ndarray) -> np.ndarray:
    """Those with such a candidate and no signal, also where the detector voted for it."""
    status = decisions["status"]
    unsure = status == UNEXPLAINED
    if UNEXPLAINED_EDGES[0] in (decisions.dtype.names or ()):  # Stored ones may lack it.
        voted = (status == "periodic") | ((status == "ok") & decisions["occupied"])
        unsure |= voted & np.isnan(decisions["snr_db"]) & ~np.isnan(decisions[UNEXPLAINED_EDGES[0]])
    return np.asarray(unsure)


def from_native(raw: np.ndarray, names: Sequence[str]) -> np.recarray:
    """Replace the codes in C++ records by words. The standard is empty if there is none."""
    # Fields of Python objects would cost a sixth as much as sensing a Wi-Fi window.
    words = {"standard": np.array([*names, ""]), "status": np.array(native.statuses)}
    words["kind"] = np.array(native.emission_kinds)
    columns = {key: words[key][raw[key]] if key in words else raw[key] for key in raw.dtype.names}
    # Differences of unsigned indices would wrap round.
    types = [(key, np.int64 if c.dtype.kind == "u" else c.dtype) for key, c in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=types)


def only_ofdm(signals: np.recarray) -> np.recarray:
    """The OFDM transmitters among them. Records that an earlier release stored are all such."""
    if "kind" not in (signals.dtype.names or ()):
        return signals
    return signals[signals.kind == OFDM].view(np.recarray)


def ended_others(signals: np.recarray) -> list[dict[str, Any]]:
    """Those that are no OFDM transmitter, and have ended."""
    return list(as_dicts(signals[(signals.kind != OFDM) & ~signals.ongoing]))


def spans_in(records: np.ndarray) -> list[str]:
    """The parts, such as `busy`, that the records have a start and a count of."""
    return [key[: -len("_start")] for key in records.dtype.names or () if key.endswith("_start")]


def as_dicts(decisions: np.ndarray) -> Iterator[dict[str, Any]]:
    """Plain values, with None for what is unknown, since JSON has no NaN."""
    if not len(decisions):
        return
    plain, keys = decisions.view(np.ndarray), decisions.dtype.names or ()
    for row in zip(*(_known_values(plain[key]) for key in keys), strict=True):
        yield dict(zip(keys, row, strict=True))


def _known_values(column: np.ndarray) -> list[Any]:
    if column.ndim > 1:
        return list(column.copy())
    if column.dtype.kind == "f":
        known = np.isfinite(column)
        return list((column if known.all() else np.where(known, column, np.array(None))).tolist())
    if column.dtype.kind == "U":
        return [value or None for value in column.tolist()]
    if column.dtype.kind == "O":
        return [None if _is_unknown(value) else value for value in column.tolist()]
    return list(column.tolist())


def from_dicts(rows: Sequence[dict[str, Any]], dtype: np.dtype) -> np.recarray:
    """The reverse of as_dicts."""
    records = np.zeros(len(rows), dtype)
    for key in (dtype.names or ()) if rows else ():
        values = [row[key] for row in rows]
        if dtype[key].kind == "U":
            values = [value or "" for value in values]
        if dtype[key].kind == "O":  # NumPy would take lists of one length for a dimension.
            records[key] = np.fromiter((math.nan if v is None else v for v in values), object)
        else:  # None becomes NaN.
            records[key] = values
    return records.view(np.recarray)


def _is_unknown(value: Any) -> bool:
    return not math.isfinite(value) if isinstance(value, float) else value == ""
