# SPDX-License-Identifier: GPL-3.0-or-later
"""The entries of a band plan, and how they are read from YAML. Frequencies are in Hz."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ..base.errors import SenseError
from ..base.limits import require_positive, require_whole
from ..base.quantities import FREQUENCY, LEAST_HERTZ
from ..base.yaml_files import as_list, read_yaml

MOST_CHANNELS = 50_000
LONGEST_NAME = 40
HIGHEST_HERTZ = 1e12
#: TS 36.101, clause 5.7.2.
EARFCN_STEP = 100e3
COMMON_KEYS = {"name", "prefix", "aliases", "standards", "regions"}
SET_KEYS, BAND_KEYS = {"channels", "width", "step", "every"}, {"range", "uplink", "earfcn"}


@dataclass(frozen=True)
class NamedChannel:
    #: Such as `DAB 11D`.
    name: str
    frequency: float
    #: None for a point of a raster, such as an EARFCN.
    width: float | None = None


@dataclass(frozen=True)
class Band:
    """One direction of a band, in which a carrier may lie anywhere."""

    #: Such as `LTE B20` or `LTE B20 uplink`.
    name: str
    low: float
    high: float
    uplink: bool = False
    #: The EARFCN at `low`.
    first_earfcn: int | None = None

    @property
    def earfcns(self) -> range:
        if self.first_earfcn is None:
            return range(0)
        count = round((self.high - self.low) / EARFCN_STEP)
        return range(self.first_earfcn, self.first_earfcn + count)

    def earfcn_frequency(self, earfcn: int) -> float:
        return self.low + self.earfcns.index(earfcn) * EARFCN_STEP

    def nearest_earfcn(self, frequency: float) -> int | None:
        index = round((frequency - self.low) / EARFCN_STEP)
        return self.earfcns[index] if 0 <= index < len(self.earfcns) else None


@dataclass(frozen=True, eq=False)
class Entry:
    """A set of `channels`, by their labels, or else the one or two directions of a band."""

    name: str
    prefix: str
    aliases: tuple[str, ...]
    standards: tuple[str, ...]
    #: None if it is in use everywhere.
    regions: frozenset[str] | None
    channels: dict[str, NamedChannel]
    bands: tuple[Band, ...]

    def is_for(self, standard: str) -> bool:
        return any(f"{standard}-".startswith(f"{start}-") for start in self.standards)

    def is_used_in(self, region: str | None) -> bool:
        """With no region, whether it is in use anywhere."""
        return self.regions is None or (region in self.regions if region else bool(self.regions))


@functools.cache
def built_in_entries() -> list[Entry]:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    text = Path(__file__).with_name("channels.yml").read_text("utf-8")
    return list(map(_entry, yaml.load(text, loader)))


def read_entries(path: Path) -> list[Entry]:
    # To YAML, a channel 010 would be 8, and the region `no` false.
    listed = read_yaml(path, all_text=True)
    if not isinstance(listed, list | None):
        raise SenseError(f"{path} holds no list of bands: start each one with '- name:'")
    entries, count = [], 0
    for number, fields in enumerate(listed or (), 1):
        try:
            entries.append(_entry(fields))
        except SenseError as error:
            raise SenseError(f"{path}, entry {number}: {error}") from None
        if (count := count + len(entries[-1].channels)) > MOST_CHANNELS:
            raise SenseError(f"{path} makes more than {MOST_CHANNELS:,} channels: split it up")
    return entries


def _entry(fields: Any) -> Entry:
    keys = fields.keys() if isinstance(fields, dict) else set()
    is_set = {"name", "channels", "width"} <= keys <= COMMON_KEYS | SET_KEYS
    if not (is_set or {"name", "range"} <= keys <= COMMON_KEYS | BAND_KEYS):
        raise SenseError(
            "give name, width and channels, perhaps with step and every, or else name and range, "
            "perhaps with uplink and earfcn; prefix, aliases, standards and regions are optional"
        )
    name = _name(fields["name"])
    prefix = _name(fields.get("prefix", name))
    aliases, standards, regions = (
        tuple(map(_name, as_list(fields.get(key, []))))
        for key in ("aliases", "standards", "regions")
    )
    return Entry(
        name,
        prefix,
        aliases,
        standards=tuple(map(str.lower, standards)),
        regions=frozenset(map(str.lower, regions)) if "regions" in fields else None,
        channels=_channels(fields, prefix) if is_set else {},
        bands=() if is_set else tuple(_bands(fields, prefix)),
    )


def _channels(fields: dict[str, Any], prefix: str) -> dict[str, NamedChannel]:
    width = _hertz("width", fields["width"], least=1)
    step = _hertz("step", fields["step"], least=1) if "step" in fields else width
    every = require_whole("every", _text(fields.get("every", "1")), 1)
    if not (isinstance(fields["channels"], dict) and fields["channels"]):
        raise SenseError("channels needs labels and frequencies, such as {1-16: 446.00625M}")
    channels: dict[str, NamedChannel] = {}
    for run, frequency in fields["channels"].items():
        first = _hertz(f"channel {_name(run)}", frequency)
        for index, label in enumerate(_labels(run, every)):
            if label in channels:
                raise SenseError(f"channel {label} is there twice: give it once")
            if len(channels) == MOST_CHANNELS:
                raise SenseError(f"it makes more than {MOST_CHANNELS:,} channels: split it up")
            channels[label] = NamedChannel(f"{prefix} {label}", first + index * step, width)
    return channels


def _labels(run: str, every: int) -> Iterator[str]:
    """Those of `21-69` or `5A-5D`. Any other text is one label."""
    if match := re.fullmatch(r"([A-Za-z]*)([0-9]+) ?- ?\1([0-9]+)", run):
        values, spell = (int(match[2]), int(match[3])), str
    elif match := re.fullmatch(r"(\w*)([A-Z]) ?- ?\1([A-Z])", run):
        values, spell = (ord(match[2]), ord(match[3])), chr  # type: ignore[assignment]
    else:
        return iter([run])
    if values[1] < values[0]:
        raise SenseError(f"the channels {run} do not rise: give the lowest first")
    return (match[1] + spell(value) for value in range(values[0], values[1] + 1, every))


def _bands(fields: dict[str, Any], prefix: str) -> Iterator[Band]:
    keys = [key for key in ("range", "uplink") if key in fields]
    earfcns = [require_whole("earfcn", _text(n), 0) for n in as_list(fields.get("earfcn", []))]
    if earfcns and len(earfcns) != len(keys):
        raise SenseError("earfcn needs the first number of the range, and of any uplink")
    for index, key in enumerate(keys):
        edges = [_hertz(key, edge) for edge in as_list(fields[key])]
        if len(edges) != 2 or edges[0] >= edges[1]:
            raise SenseError(f"{key} needs its two edges, such as [791M, 821M]")
        name, first = prefix + " uplink" * index, earfcns[index] if earfcns else None
        yield Band(name, edges[0], edges[1], bool(index), first)


def _hertz(name: str, value: Any, least: float = LEAST_HERTZ) -> float:
    # The general parser would take most of the time to load the built-in plan.
    plain = re.fullmatch(r"([1-9][0-9]{0,5}(?:\.[0-9]+)?)M", _text(value))
    hertz = float(f"{plain[1]}e6") if plain else require_positive(name, value, FREQUENCY)
    if not least <= hertz <= HIGHEST_HERTZ:
        raise SenseError(f"{name} is {hertz:g} Hz: give it the right k, M or G, as in 433.92M")
    return hertz


def _name(value: Any) -> str:
    if len(_text(value)) > LONGEST_NAME or not re.fullmatch(r"[^\W_][\w ./+-]*", value):
        raise SenseError(
            f"the name {value[:LONGEST_NAME]!r} cannot be used: choose up to {LONGEST_NAME} "
            "letters, digits, spaces and hyphens"
        )
    return str(value)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise SenseError("a list or a mapping stands for a name or a number: write just one")
    return value
