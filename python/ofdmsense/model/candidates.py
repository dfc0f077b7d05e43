# SPDX-License-Identifier: GPL-3.0-or-later
"""The map's candidates and checks as Python sees them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..base.native import native
from .decisions import as_dicts, from_native

#: By name, in the order in which they are applied. Each has a `reason`, the `quantity` that it
#: measures, whether that must be `at_most` its limit, and the `outcome` of failing.
CHECKS: dict[str, Any] = {check.name: check for check in native.checks}
#: The outcomes that leave a window unsure.
UNEXPLAINED_OUTCOMES = ("refused", "dropped")
#: Fields with a column for each of CHECKS.
CHECK_FIELDS = ("check_values", "check_limits", "check_results")
PASSED, FAILED, NOT_APPLIED = 1, 0, -1

Candidate = dict[str, Any]


def candidates_from_native(raw: np.ndarray, names: Sequence[str]) -> np.recarray:
    """Replace the codes in C++ records by words. `check` is empty if none decided."""
    plain = from_native(_without_checks(raw), names)
    words = {
        "source": native.candidate_sources,
        "outcome": native.candidate_outcomes,
        "check": [*CHECKS, ""],
    }
    columns = {key: plain[key] for key in plain.dtype.names or ()}
    columns |= {key: np.array(own)[raw[key]] for key, own in words.items()}
    columns |= {key: raw[key][:, : len(CHECKS)] for key in CHECK_FIELDS}
    types = [(key, column.dtype, column.shape[1:]) for key, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=types)


def candidate_dicts(candidates: np.ndarray) -> Iterator[Candidate]:
    """Fit for JSON, with the deciding check's `reason`, and in `checks` those that applied."""
    by_check = zip(*(candidates[key] for key in CHECK_FIELDS), strict=True)
    names = list(CHECKS)
    for row, (values, limits, results) in zip(
        as_dicts(_without_checks(candidates)), by_check, strict=True
    ):
        checks = {
            names[index]: {
                "value": _rounded(values[index]),
                "limit": _rounded(limits[index]),
                "passed": bool(results[index] == PASSED),
            }
            for index in np.flatnonzero(results != NOT_APPLIED)
        }
        yield row | {"reason": row["check"] and CHECKS[row["check"]].reason, "checks": checks}


def _without_checks(records: np.ndarray) -> np.ndarray:
    return records[[key for key in records.dtype.names or () if key not in CHECK_FIELDS]]


def _rounded(value: float) -> float | None:
    """To the digits that a float of 32 bits has."""
    return float(f"{value:.6g}") if math.isfinite(value) else None
