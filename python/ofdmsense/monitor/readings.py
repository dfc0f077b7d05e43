# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sensor hands to a store, directly or through a broker.

Frequencies are in Hz, times in Unix seconds, and durations in seconds.
"""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass, field
from typing import Any

from ..base.errors import SenseError
from ..base.words import printable
from ..model.identities import NAMING_KEYS, Identity

GONE_AFTER_SECONDS = 30.0
#: A reading's `state`.
OK, FAILED, STOPPED = "ok", "failed", "stopped"
# The year 3000, and far above any radio.
LATEST_TIME, LARGEST_NUMBER = 3.25e10, 1e15
LONGEST_LOOK_SECONDS, LARGEST_DB = 366 * 86_400, 1000


@dataclass
class Run:
    #: The same for the same samples, so that they are not counted twice.
    key: str
    sensor: str
    #: The device or the file.
    source: str
    live: bool = False
    latitude: float | None = None
    longitude: float | None = None
    #: The families of standards that it would find, with `unlisted` and `other` if it has a map.
    seeks: list[str] = field(default_factory=list)
    gone_after: float = GONE_AFTER_SECONDS


@dataclass
class Look:
    """Some windows of one channel. What is heard, and not ofdm, other or free, is unsure."""

    frequency: float
    low: float
    high: float
    start: float
    end: float
    #: The end of the look before, or its own start after downtime.
    since: float
    heard: float = 0.0
    ofdm: float = 0.0
    other: float = 0.0
    free: float = 0.0
    #: The visits that began in it, and those of them that came `revisit` after another.
    visits: int = 0
    revisits: int = 0
    revisit: float | None = None
    state: str = "unsure"
    name: str | None = None
    #: Of its strongest signal, while there was one, and of its noise.
    power_dbfs: float | None = None
    noise_dbfs: float | None = None
    power_dbm: float | None = None


@dataclass
class Sighting:
    """A signal, or several bursts in one band."""

    kind: str
    low: float
    high: float
    start: float
    end: float
    standard: str | None = None
    spacing: float | None = None
    #: Whether an edge is only that of the band that was heard.
    cut: bool = False
    burst: bool = False
    #: Whether it is too young to have been identified. It will be given again.
    tentative: bool = False
    snr_db: float | None = None
    power_dbfs: float | None = None
    power_dbm: float | None = None
    channel: str | None = None
    identities: list[Identity] = field(default_factory=list)


@dataclass
class Reading:
    run: Run
    time: float
    #: Counts the run's windows or records so far.
    position: int
    looks: list[Look] = field(default_factory=list)
    sightings: list[Sighting] = field(default_factory=list)
    #: The receiver's, if it is known, and why it has failed.
    state: str | None = None
    fault: str | None = None

    def as_json(self) -> str:
        return json.dumps(self, default=vars, allow_nan=False, separators=(",", ":"))

    @classmethod
    def parse(cls, values: Any) -> Reading:
        """From JSON's values, which another machine made."""
        reading: Reading = _checked(values, "Reading")
        reading.check()
        return reading

    def check(self) -> None:
        parts: list[Look | Sighting] = [*self.looks, *self.sightings]
        if not 0 <= self.time < LATEST_TIME or not all(
            0 <= part.start <= part.end < LATEST_TIME for part in parts
        ):
            raise SenseError("a time lies before 1970 or after 3000")
        levels = [v for part in parts for k, v in vars(part).items() if "_db" in k and v]
        if any(part.low >= part.high for part in parts) or any(abs(v) > LARGEST_DB for v in levels):
            raise SenseError("a band or a power is out of range")
        if any(k.heard <= 0 or k.end - k.start > LONGEST_LOOK_SECONDS for k in self.looks):
            raise SenseError("a duration is out of range")


_RECORDS: dict[str, Any] = {kind.__name__: kind for kind in (Run, Look, Sighting, Reading)}


def _checked(value: Any, kind: str) -> Any:
    """`kind` is an annotation. Unknown keys are passed over, since a later version may add some."""
    if kind.endswith(" | None"):
        return None if value is None else _checked(value, kind.removesuffix(" | None"))
    if kind.startswith("list[") and isinstance(value, list):
        return [_checked(each, kind[len("list[") : -1]) for each in value]
    if kind in _RECORDS and isinstance(value, dict):
        fields = [f for f in dataclasses.fields(_RECORDS[kind]) if f.name in value]
        try:
            return _RECORDS[kind](**{f.name: _checked(value[f.name], str(f.type)) for f in fields})
        except TypeError:
            raise SenseError(f"a {kind.lower()} lacks a key") from None
    if kind == "Identity" and isinstance(value, dict):
        return plain_identity(value)
    if kind == "str" and isinstance(value, str):
        return printable(value)
    is_number = type(value) is int or (kind == "float" and type(value) is float)
    if kind in ("int", "float") and is_number and abs(value) < LARGEST_NUMBER:
        return value
    if kind == "bool" and isinstance(value, bool):
        return value
    raise SenseError(f"{value!r:.40} is no {kind}")


def plain_identity(identity: Identity) -> Identity:
    """Without what JSON or a report could not take, since a user's identifier may give anything."""
    own = {str(key): value for key, value in identity.items() if _is_plain(value)}
    tables = {k: v for k, v in identity.items() if isinstance(v, dict) and k not in NAMING_KEYS}
    own |= {k: v for k, v in tables.items() if all(map(_is_plain, (k, *v, *v.values())))}
    return own | {"system": str(own.get("system") or "unknown")}


def _is_plain(value: Any) -> bool:
    is_number = isinstance(value, int | float) and abs(value) < LARGEST_NUMBER
    return is_number or value is None or isinstance(value, str)
