# SPDX-License-Identifier: GPL-3.0-or-later
"""Bands and channels by name: the built-in ones and the user's own."""

from __future__ import annotations

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..base.errors import SenseError
from ..base.limits import require_finite, require_instance
from ..base.names import Names
from ..base.quantities import FREQUENCY, LONGEST_TEXT, parse_quantity
from ..base.words import one_of, with_unit
from ..base.yaml_files import user_file
from .bands import Band, Entry, NamedChannel, built_in_entries, read_entries
from .nr_raster import gscn_frequency, nr_arfcn_frequency

Place = NamedChannel | Band
USER_FILE = "channels.yml"
SEE_ALL = "--list-channels shows them all"
_RASTER_POINT = re.compile(r"(?:lte(?:b\d+)?(?:uplink)?)?(earfcn|nrarfcn|gscn)([0-9]{1,9})")
_RUN_MARK = re.compile(r":|\.\.|[-\N{EN DASH}]")


class BandPlan:
    """The user's own file and `channels_file` add to the built-in entries, or replace them.

    `region`, such as `eu`, settles what would mean one thing there and another elsewhere.
    """

    def __init__(self, channels_file: str | None = None, region: str | None = None) -> None:
        require_instance("the channels file", channels_file, str | os.PathLike | None, "its path")
        self._own = read_entries(own) if (own := user_file(USER_FILE)).exists() else []
        if channels_file:
            self._own += read_entries(Path(channels_file))
        self.region = Names("region", self.regions).require(region) if region else None

    @functools.cached_property
    def entries(self) -> list[Entry]:
        """Read at first need, since most runs name nothing."""
        return list({_fold(e.name): e for e in (*built_in_entries(), *self._own)}.values())

    @property
    def regions(self) -> list[str]:
        return sorted({region for entry in self.entries for region in entry.regions or ()})

    def frequency(self, value: float | str, name: str = "the frequency") -> float:
        """In Hz, from a number, a quantity such as `806M`, or a name such as `11D`."""
        try:
            hertz = self.parse_frequency(value) if isinstance(value, str) else value
        except SenseError as error:
            raise SenseError(f"for {name}, {error}") from None
        return require_finite(name, hertz, FREQUENCY)

    def parse_frequency(self, text: str) -> float:
        if channel := self.channel(text):
            return channel.frequency
        if is_name(text):
            raise self.unknown(text)
        return parse_quantity(text, FREQUENCY)

    def channel(self, text: str) -> NamedChannel | None:
        """The one channel of that name, or None if nothing has it."""
        if not (places := self.find(text)):
            return None
        if isinstance(first := places[0], Band):
            raise SenseError(
                f"{text} is a band, from {with_unit(first.low, 'Hz')} to "
                f"{with_unit(first.high, 'Hz')}: give one frequency in it, or --scan it"
            )
        if places[1:]:
            raise SenseError(
                f"{text} is {len(places):,} channels: give one, as in {first.name!r}, or --scan it"
            )
        return first

    def find(self, text: str) -> list[Place]:
        """What a name, or a run such as `5A:13F`, stands for. A quantity is never a name."""
        if len(text) > LONGEST_TEXT or not text.strip()[:1].isalnum() or is_quantity(text):
            return []
        if point := _RASTER_POINT.fullmatch(_fold(text)):
            return [self._raster_point(point[1], int(point[2]))]
        if not (meanings := self._meanings(text)):
            return list(self._run(text))
        if len({entry.regions for entry, _ in meanings}) > 1:
            names = [e.prefix if places[1:] else places[0].name for e, places in meanings]
            raise SenseError(
                f"{text} differs by region: give {one_of(dict.fromkeys(names))}, or add --region"
            )
        places: dict[object, Place] = {}
        for place in (place for _, some in meanings for place in some):
            places.setdefault(getattr(place, "frequency", place), place)
        return list(places.values())

    def unknown(self, text: str) -> SenseError:
        names = [entry.name for entry in self.entries]
        names += [channel.name for entry in self.entries for channel in entry.channels.values()]
        short = {entry.name: entry.name.split()[1:] for entry in self.entries}
        guess = Names("channel", names, short).guess(text)
        return SenseError(
            f"{text!r} is not a number, a channel or a band: {guess}write one like 806M, 11D or "
            f"B20; {SEE_ALL}"
        )

    def bands_at(self, low: float, high: float, standard: str) -> list[Band]:
        """Those in use here for a standard, such as `lte`, that hold all from `low` to `high`."""
        bands = (band for entry in self.used_for(standard) for band in entry.bands)
        return list({b.name: b for b in bands if b.low <= low and high <= b.high}.values())

    def used_for(self, standard: str) -> list[Entry]:
        return [e for e in self.entries if e.is_for(standard) and e.is_used_in(self.region)]

    def _raster_point(self, raster: str, number: int) -> NamedChannel:
        if raster == "gscn":
            return NamedChannel(f"GSCN {number}", gscn_frequency(number))
        if raster == "nrarfcn":
            return NamedChannel(f"NR-ARFCN {number}", nr_arfcn_frequency(number))
        for band in (band for entry in self.entries for band in entry.bands):
            if number in band.earfcns:
                return NamedChannel(f"{band.name} EARFCN {number}", band.earfcn_frequency(number))
        raise SenseError(f"no band has EARFCN {number}: check it; {SEE_ALL}")

    def _meanings(self, text: str) -> list[tuple[Entry, list[Place]]]:
        """The region's own, if it has any."""
        every = self._index.get(_fold(text), [])
        return [m for m in every if self.region and m[0].is_used_in(self.region)] or every

    def _run(self, text: str) -> list[NamedChannel]:
        """The last channel may go without its prefix, as in `TV-EU 21:48`."""
        for mark in _RUN_MARK.finditer(text):
            first, last = text[: mark.start()], text[mark.end() :]
            starts = [] if is_quantity(first) else self._meanings(first)
            for entry, (start, *others) in starts:
                ends = [c for label, c in entry.channels.items() if _fold(label) == _fold(last)]
                ends += [c for e, (c, *_) in self._meanings(last) if e is entry]  # type: ignore[misc]
                if others or not ends or not isinstance(start, NamedChannel):
                    continue
                self.find(first)  # It refuses one that differs by region.
                low, high = start.frequency, ends[0].frequency
                if high < low:
                    raise SenseError(f"{text!r} does not rise: give the lower channel first")
                return [c for c in entry.channels.values() if low <= c.frequency <= high]
        return []

    @functools.cached_property
    def _index(self) -> dict[str, list[tuple[Entry, list[Place]]]]:
        index: dict[str, list[tuple[Entry, list[Place]]]] = {}
        for entry in self.entries:
            for key, places in {_fold(name): places for name, places in _names(entry)}.items():
                index.setdefault(key, []).append((entry, places))
        return index


def is_quantity(text: str) -> bool:
    with contextlib.suppress(SenseError):
        parse_quantity(text, FREQUENCY)
        return True
    return False


def is_name(text: str) -> bool:
    """Whether it looks more like a name than like a mistyped number."""
    return bool(re.match(r"\s*([^\W\d]|\d{1,2}[A-FN](?![\w+-]))", text, re.IGNORECASE))


def _names(entry: Entry) -> Iterator[tuple[str, list[Place]]]:
    """Each way to write the entry or a part of it."""
    if entry.bands:
        for name in (entry.name, entry.name.split()[-1], *entry.aliases):
            yield name, [entry.bands[0]]
            for band, ends in zip(entry.bands, ("downlink DL", "uplink UL"), strict=False):
                for end in ends.split():
                    yield f"{name} {end}", [band]
        return
    for name in (entry.name, *entry.aliases):
        yield name, list(entry.channels.values())
    for label, channel in entry.channels.items():
        # A plain number is in Hz, and a region's own label, such as Australia's 9A, may clash.
        alone = [""] * (entry.regions is None and not label.isdecimal())
        for prefix in (entry.prefix, *entry.aliases, *alone):
            yield f"{prefix} {label}", [channel]


def _fold(text: str) -> str:
    """Without case or punctuation, but `1-13` is not `113`."""
    return re.sub(r"(?<![0-9])[ ._-]+|[ ._-]+(?![0-9])", "", text.strip().casefold())
