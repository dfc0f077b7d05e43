# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal's identities: which are the same, and how they add up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Identity = dict[str, Any]
#: The keys that tell one transmitter of a system from another.
NAMING_KEYS = ("cell_id", "ensemble_id", "id")


def key_of(identity: Mapping[str, Any]) -> tuple[Any, ...]:
    return identity["system"], *(identity.get(key) for key in NAMING_KEYS)


def identities_of(signal: Mapping[str, Any]) -> list[Identity]:
    """Records that an earlier release stored have none."""
    return list(signal.get("identities") or ())


def merged(older: Iterable[Identity], newer: Iterable[Identity]) -> list[Identity]:
    """Each one once, strongest first, with the newest of what is known of it."""
    every = {key_of(each): each for each in older}
    for each in newer:
        # An earlier look may not have read which transmitter it is.
        before = every.pop(key_of(each), None) or every.pop(key_of({"system": each["system"]}), {})
        every[key_of(each)] = each | {
            key: value for key, value in before.items() if each.get(key) is None
        }
    return sorted(every.values(), key=lambda each: -(each.get("rsrp_dbfs") or 0))


def with_identities(signals: np.recarray) -> np.recarray:
    """The same records with the field `identities`, and an empty list in it."""
    keys = list(signals.dtype.names or ())
    types = [*((key, signals.dtype[key]) for key in keys), ("identities", object)]
    records = np.empty(len(signals), types)
    records[keys] = signals
    records["identities"] = np.fromiter(([] for _ in signals), object, len(signals))
    return records.view(np.recarray)


def without_identities(signals: np.recarray) -> np.recarray:
    """A packed copy with no Python objects, which can be saved or taken as bytes."""
    keys = [key for key in signals.dtype.names or () if key != "identities"]
    return signals[keys].astype([(key, signals.dtype[key]) for key in keys]).view(np.recarray)
