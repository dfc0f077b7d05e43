# SPDX-License-Identifier: GPL-3.0-or-later
"""Named presets: the built-in ones and the user's own."""

from __future__ import annotations

import functools
import itertools
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..base.errors import SenseError
from ..base.limits import require_instance, require_positive, require_whole
from ..base.names import Names, fold
from ..base.quantities import NUMBER, RATE, SHARE, Kind, parse_quantity, split_list
from ..base.yaml_files import as_list, read_yaml, user_file
from .numerology import Numerology

# Below this a prefix is lost in the receiver's filter and the interpolator.
SHORTEST_PREFIX_SAMPLES, SLIM_PREFIX_SAMPLES = 4, 1.1
# `auto` looks for a standard if this share of its narrowest width is in view, or at this rate:
# the narrowest radios for its bands give more, and a sound card less.
LEAST_SHARE_IN_VIEW, NARROW_RADIO_RATE = 1 / 8, 160e3
DEFAULT_FRAMES = 20
# Guards times rates can make far more presets than the file has lines.
MOST_PRESETS = 50_000
LONGEST_ALIAS = 40
KEYS = {
    "name",
    "title",
    "rate",
    "fft",
    "prefixes",
    "guards",
    "frames",
    "carriers",
    "packets",
    "burst",
    "tapered",
    "slimmest",
    "period",
    "sweep",
    "on_call",
    "whole_channels",
    "time_aligned",
    "group",
}
CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]")


@dataclass(frozen=True)
class Standard:
    """A numerology in time: lengths in samples at the standard's own `rate`, in S/s."""

    name: str
    title: str
    rate: float
    fft: int
    prefixes: tuple[int, ...]
    frames: int
    #: The widths that it comes in, in subcarriers. With none, any width suits it.
    carriers: tuple[int, ...] = ()
    #: Whether each burst has a timing of its own.
    packets: bool = False
    #: The symbols in a burst, if that is always the same.
    burst: int = 0
    #: Whether the prefix fades in, and the end of the symbol that it copies fades out.
    tapered: bool = False
    #: The groups that select it, such as `all-tv`.
    groups: tuple[str, ...] = ()
    #: The fewest subcarriers that one user may be given, if that is under its usual widths.
    slimmest: int = 0
    #: The mean length of a symbol in samples, if null symbols lengthen it.
    period: float = 0
    #: The subcarriers that one symbol of each `burst` sweeps over, if one does.
    sweep: int = 0
    #: Whether `auto` leaves it to the map, and runs its detector only once that has seen it.
    on_call: bool = False
    #: Whether it has no width between its `carriers`.
    whole_channels: bool = False
    #: Whether every prefix may be lengthened, so that a frame lasts a round time.
    time_aligned: bool = False

    @property
    def family(self) -> str:
        return self.name.split("-")[0]

    @property
    def lowest_rate(self) -> float:
        """The sample rate below which the prefix is too short to sense."""
        usual = self.rate * min(1, SHORTEST_PREFIX_SAMPLES / min(self.prefixes))
        # A narrow allocation is recorded at a low rate, and has no more to give at a higher.
        return usual / SHORTEST_PREFIX_SAMPLES * SLIM_PREFIX_SAMPLES if self.slimmest else usual

    @property
    def narrowest(self) -> float:
        """The least of its usual widths in Hz, or 0 if it gives none."""
        return min(self.carriers, default=0) * self.rate / self.fft

    def suits(self, rate: float, asked_for: bool = True) -> bool:
        """Whether it can be sensed at a rate and, unless it is `asked_for`, could be there."""
        in_view = rate >= min(LEAST_SHARE_IN_VIEW * self.narrowest, NARROW_RADIO_RATE)
        return rate >= self.lowest_rate and (asked_for or in_view)

    @property
    def symbol_seconds(self) -> float:
        """The mean length of a symbol with its prefix."""
        return (self.fft + sum(self.prefixes) / len(self.prefixes)) / self.rate

    @functools.cached_property
    def durations(self) -> tuple[int, ...]:
        """The lengths in nanoseconds. Standards that share them cannot be told apart."""
        return tuple(round(1e9 * length / self.rate) for length in (self.fft, *self.prefixes))

    def numerology(self, rate: float | str) -> Numerology:
        """The lengths at a sample rate."""
        rate = require_positive("the sample rate", rate, RATE)
        if rate < self.lowest_rate:
            raise SenseError(
                f"at {rate:,.0f} S/s the prefix of {self.name} is too short to sense: "
                f"use at least {self.lowest_rate:,.0f} S/s"
            )
        scale = rate / self.rate
        return Numerology.from_lengths(self.fft * scale, [c * scale for c in self.prefixes])


def all_standards(extra_file: str | None = None) -> dict[str, Standard]:
    """Every preset by name. The user's file and `extra_file` add to the built-in ones."""
    found = list(_built_in().standards)
    if (own := user_file("standards.yml")).exists():
        found += _read(own)
    require_instance("the standards file", extra_file, str | os.PathLike | None, "its path")
    if extra_file:
        found += _read(Path(extra_file))
    known: dict[str, Standard] = {}
    for standard in found:
        # A user's own `lte` must not quietly drop out of `all-cellular`.
        inherited = known.get(standard.name, standard).groups
        known[standard.name] = standard if standard.groups else replace(standard, groups=inherited)
    return known


def groups_of(known: Mapping[str, Standard]) -> dict[str, list[str]]:
    """The presets' names in each group. A preset or a family of a group's name hides it."""
    groups: dict[str, list[str]] = {}
    for standard in known.values():
        for group in standard.groups:
            groups.setdefault(group, []).append(standard.name)
    taken = _starts(known)
    return {group: names for group, names in groups.items() if group not in taken}


class Selection(NamedTuple):
    presets: list[Standard]
    #: Whether `auto` was among the names.
    everything: bool


def select_standards(names: str | Sequence[str], extra_file: str | None = None) -> Selection:
    """What is meant by a name, a family such as `dvbt-8k`, a group, `auto` or a list of them."""
    known = all_standards(extra_file)
    members = groups_of(known) | _starts(known) | {"auto": list(known)}
    # A user's presets can empty a group.
    aliases = {k: v for k, v in _built_in().aliases.items() if k.split(",")[0] in members}
    vocabulary = Names("standard", members, aliases)
    items = list(names) if isinstance(names, list | tuple | set | frozenset) else [names]
    if not (items and all(isinstance(item, str) for item in items)):
        raise SenseError(f"the standard is {names!r}: give a name such as 'lte', or a list of them")
    typed = [part for item in items for part in split_list(str(item))]
    meant = [name for part in typed for name in _meant(part, vocabulary).split(",")]
    chosen = {preset for name in meant for preset in members[name]}
    return Selection([each for each in known.values() if each.name in chosen], "auto" in meant)


def find_standards(names: str | Sequence[str], extra_file: str | None = None) -> list[Standard]:
    return select_standards(names, extra_file).presets


def abridge(some: Collection[str], among: Collection[str]) -> list[str]:
    """The families that `some` names make up, or the parts of those that they do not fill."""
    rest = [name for name in among if name not in some]

    def stem(name: str) -> str:
        family, mode = (name.split("-")[:count] for count in (1, 2))
        for parts in (family, mode):
            if not any(other.split("-")[: len(parts)] == parts for other in rest):
                return "-".join(parts)
        return name if name.count("-") < 2 else f"some other {family[0]} modes"

    return list(dict.fromkeys(stem(name) for name in among if name in some))


def _starts(known: Collection[str]) -> dict[str, list[str]]:
    """The presets that each name, or start of one up to a hyphen, selects."""
    starts: dict[str, list[str]] = {}
    for name in known:
        for hyphen in re.finditer("-", name):
            starts.setdefault(name[: hyphen.start()], []).append(name)
    return starts | {name: [name] for name in known}


def _meant(typed: str, vocabulary: Names) -> str:
    """The name, or comma list of them, for what was typed."""
    if name := vocabulary.find(typed):
        return name
    spelt = typed
    for gap in re.finditer(r"[-_ ]", typed[:LONGEST_ALIAS]):
        if start := vocabulary.find(typed[: gap.start()]):
            spelt = start + typed[gap.start() :]
            if name := vocabulary.find(spelt):
                return name
    cure = "--list-standards shows them all"
    if fold(typed) in map(fold, _built_in().without_prefix):
        raise SenseError(f"{typed} has no cyclic prefix to sense: name an OFDM standard; {cure}")
    guess = vocabulary.guess(typed) or vocabulary.guess(spelt)
    raise SenseError(f"there is no standard called {typed!r}: {guess}{cure}")


class _BuiltIn(NamedTuple):
    standards: list[Standard]
    aliases: dict[str, list[str]]
    without_prefix: list[str]


@functools.cache
def _built_in() -> _BuiltIn:
    path = Path(__file__).with_name("standards.yml")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # Ten times as fast, if it is there.
    entries, names = yaml.load_all(path.read_text("utf-8"), loader)
    return _BuiltIn(_expand_all(entries, path), **names)


def _read(path: Path) -> list[Standard]:
    return _expand_all(read_yaml(path), path)


def _expand_all(entries: Any, path: Path) -> list[Standard]:
    if not isinstance(entries, list):
        raise SenseError(f"{path} holds no list of standards: start each one with '- name:'")
    found: list[Standard] = []
    for number, entry in enumerate(entries, 1):
        try:
            found += itertools.islice(_expand(entry), MOST_PRESETS + 1)
        except SenseError as error:
            raise SenseError(f"{path}, standard {number}: {error}") from None
        if len(found) > MOST_PRESETS:
            raise SenseError(f"{path} makes more than {MOST_PRESETS:,} presets: split it up")
    return found


def _expand(entry: Any) -> Iterator[Standard]:
    """One standard for each guard and rate of an entry."""
    if not (
        isinstance(entry, dict)
        and {"name", "rate", "fft"} <= entry.keys() <= KEYS
        and ("prefixes" in entry) != ("guards" in entry)
    ):
        raise SenseError(
            "give name, rate, fft and either prefixes or guards; title, frames, carriers, "
            "whole_channels, slimmest, packets, burst, sweep, period, tapered, time_aligned, "
            "on_call and group are optional"
        )
    name = _name(entry["name"])
    groups = tuple(dict.fromkeys(_name(group) for group in as_list(entry.get("group", []))))
    title = _text(name if entry.get("title") is None else entry["title"])
    fft = require_whole("fft", _number(entry["fft"]), 2)
    frames = require_whole("frames", _number(entry.get("frames", DEFAULT_FRAMES)), 1)
    carriers = [
        require_whole("carriers", _number(c), 1) for c in as_list(entry.get("carriers", []))
    ]
    burst, sweep, slimmest = (
        require_whole(key, _number(entry.get(key, 0)), 0) for key in ("burst", "sweep", "slimmest")
    )
    period = require_positive("period", _number(entry["period"])) if "period" in entry else 0
    packets, tapered = _flag(entry, "packets"), _flag(entry, "tapered")
    if isinstance(entry.get("guards"), dict):
        patterns = {_name(guard): [_number(length)] for guard, length in entry["guards"].items()}
        if not patterns:
            raise SenseError("guards is empty: give names and samples, such as {short: 192}")
    elif "guards" in entry:
        patterns = {_text(g): [_number(g, SHARE) * fft] for g in as_list(entry["guards"])}
    else:
        patterns = {"": [_number(length) for length in as_list(entry["prefixes"])]}
    rates = entry["rate"] if isinstance(entry["rate"], dict) else {"": entry["rate"]}
    wholes = {guard: Numerology(fft, tuple(each)).prefixes for guard, each in patterns.items()}  # type: ignore[arg-type]
    for index, (channel, typed) in enumerate(rates.items()):
        rate = require_positive("rate", _number(typed, RATE))
        for guard, prefixes in wholes.items():
            yield Standard(
                # The first channel width is the usual one, and goes without saying.
                name="-".join(filter(None, (name, guard, _text(channel) if index else ""))),
                title=", ".join(filter(None, (title, guard and f"guard {guard}", _text(channel)))),
                rate=rate,
                fft=fft,
                prefixes=prefixes,
                frames=frames,
                carriers=tuple(sorted(carriers)),
                packets=packets,
                burst=burst,
                tapered=tapered,
                groups=groups,
                slimmest=slimmest,
                period=period,
                sweep=sweep,
                on_call=_flag(entry, "on_call"),
                whole_channels=_flag(entry, "whole_channels") and bool(carriers),
                time_aligned=_flag(entry, "time_aligned"),
            )


def _name(value: Any) -> str:
    name = _text(value).lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9_./+-]*", name) or name == "auto":
        raise SenseError(f"the name {name!r} cannot be used: choose letters, digits and hyphens")
    return name


def _flag(entry: dict[str, Any], key: str) -> bool:
    if not isinstance(value := entry.get(key, False), bool):
        raise SenseError(f"{key} is {_text(value)!r}: give true or false")
    return value


def _text(value: Any) -> str:
    if isinstance(value, list | dict) or CONTROL_CHARACTER.search(str(value)):
        raise SenseError("a name, title or number is not one line of text: write it as one")
    return str(value)


def _number(value: Any, kind: Kind = NUMBER) -> float:
    if type(value) is int and abs(value) < 2**53:  # Most are, and the parser is slow.
        return float(value)
    return parse_quantity(_text(value), kind)
