# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitters of a band: each hop's signals, joined where they are parts of one."""

from __future__ import annotations

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ..model.decisions import OTHER
from ..model.extent import Signal, coincide
from ..model.identities import Identity, identities_of, merged
from .placing import Hop, edges_of

# Of the band: a signal that reaches no further into the passband is an alias or another hop's.
LEAST_REACH = 0.03
# Of the passband: an edge that lies further beyond it may be the filter's.
SKIRT_SHARE = 0.04
# Beyond this many in a hop, signals are only counted, which bounds the memory.
MOST_PIECES, MOST_IDENTITIES = 60, 16
# Signals whose spacings and prefixes are within these shares may be one.
SAME_LENGTHS = {"subcarrier_spacing": 0.01, "prefix": 0.25}
# A hop hears signals this share of its band from its centre, and only an edge if it hears them
# this many dB weaker than they are.
ALIAS_REACH, EDGE_LOSS_DB = 0.6, 6.0
# Hops that saw a signal this many times wider than its identity says have seen another too.
MOST_WIDER = 1.5
# Against the weight of a signal whose edges were measured.
VAGUE_WEIGHT = 1e-6
# Bands that are not OFDM may be one signal if the narrower is this share of the wider.
LEAST_LIKENESS = 0.3


@dataclass(eq=False)
class Piece:
    """All that one hop has seen of one transmitter."""

    hop: Hop
    #: The first signal, with the least p-value of them all.
    first: Signal
    samples: int = 0
    end: int = 0
    last_time: float = -math.inf
    vague: bool = True
    names: Counter[str] = field(default_factory=Counter)
    # Means, by the samples that each signal lasted.
    low: float = 0
    high: float = 0
    snr_db: float = 0
    weight: float = 0
    identities: list[Identity] = field(default_factory=list)
    #: The name and the edges that an identity gave.
    own_name: str = ""
    nominal: tuple[float, float] | None = None
    #: Of its power while on and of its noise, as mean squares for each Hz.
    density: float = 0
    noise_density: float = 0

    def add(self, signal: Signal, rate: float) -> None:
        count, vague = signal["sample_count"], self.hop.is_vague(signal)
        weight = count * (VAGUE_WEIGHT if vague else 1)
        self.weight += weight
        low, high = edges_of(signal)
        self.low += (low - self.low) * weight / self.weight
        self.high += (high - self.high) * weight / self.weight
        self.snr_db += (signal["snr_db"] - self.snr_db) * weight / self.weight
        power, noise = (
            10 ** (signal[key] / 10) / self.hop.heard_of(low, high)
            if signal.get(key) is not None
            else 0
            for key in ("power_dbfs", "noise_dbfs")
        )
        self.density += (power - self.density) * weight / self.weight
        self.noise_density += (noise - self.noise_density) * weight / self.weight
        self.vague &= vague
        self.samples += count
        self.names[signal["standard"] or ""] += count
        self.end = max(self.end, signal["sample_start"] + count)
        self.last_time = max(self.last_time, signal["time"] + count / rate)
        self.first["log_p"] = min(self.first["log_p"], signal["log_p"])
        if identities := identities_of(signal):
            self.identities = merged(self.identities, identities)[:MOST_IDENTITIES]
            self.own_name = signal["standard"] or ""
            # Only an identity can tell of more than the hop hears.
            if max(self.hop.centre - low, high - self.hop.centre) > 0.51 * self.hop.width:
                self.nominal = low, high

    @property
    def trusted(self) -> tuple[float, float]:
        return max(self.low, self.hop.low), min(self.high, self.hop.high)

    def is_explained_by(self, other: Piece) -> bool:
        """Whether it may be no more than the edge of a stronger signal."""
        reach = ALIAS_REACH * self.hop.width
        near = other.low < self.hop.centre + reach and other.high > self.hop.centre - reach
        stronger = other.snr_db > self.snr_db + EDGE_LOSS_DB
        return near and stronger and not other.vague and same_lengths(self.first, other.first)

    def is_folded_from(self, other: Piece) -> bool:
        """What lies just beyond one edge of a hop shows, weaker, just inside the other."""
        at_low, at_high = self.hop.reaches_edges(self.low, self.high)
        shift = self.hop.width * (int(at_low) - int(at_high))
        source = self.low + shift, self.high + shift
        return (
            shift != 0 and self.is_explained_by(other) and coincide(source, (other.low, other.high))
        )

    def continues(self, other: Piece) -> bool:
        """Whether the two agree in the band that both hops are trusted in."""
        floor, ceiling = max(self.hop.low, other.hop.low), min(self.hop.high, other.hop.high)
        own, its = ((max(p.low, floor), min(p.high, ceiling)) for p in (self, other))
        return _are_one(self.first, own, other.first, its)


@dataclass(frozen=True)
class Transmitter:
    pieces: tuple[Piece, ...]

    @functools.cached_property
    def _outermost(self) -> tuple[Piece, Piece]:
        return self._best_view_of(0), self._best_view_of(1)

    def _best_view_of(self, side: int) -> Piece:
        """Of the hops that its low or high end is in, the one that shows it nearest its centre."""
        inwards = sorted(self.pieces, key=lambda piece: piece.trusted[side], reverse=bool(side))
        end = inwards[0].trusted[side]
        views = {p.hop: p for p in reversed(inwards) if p.hop.low <= end <= p.hop.high}
        return min(views.values(), key=lambda p: abs((p.low, p.high)[side] - p.hop.centre))

    @functools.cached_property
    def _nominal(self) -> tuple[float, float] | None:
        (lowest, highest), known = self._outermost, [p.nominal for p in self.pieces if p.nominal]
        if not known:
            return None
        low, high = min(each[0] for each in known), max(each[1] for each in known)
        return (low, high) if highest.high - lowest.low < MOST_WIDER * (high - low) else None

    @property
    def edges(self) -> tuple[float, float]:
        lowest, highest = self._outermost
        return self._nominal or (lowest.low, highest.high)

    @property
    def identities(self) -> list[Identity]:
        """Of the hops that read one, that nearest its centre measures it best."""
        middle, found = sum(self.edges) / 2, list[Identity]()
        for piece in sorted(self.pieces, key=lambda piece: -abs(piece.hop.centre - middle)):
            found = merged(found, piece.identities)
        return found

    @property
    def vague(self) -> bool:
        """Whether an edge is only that of a hop in which it was heard."""
        return not self._nominal and any(piece.vague for piece in self._outermost)

    @property
    def cut(self) -> bool:
        """Whether it may go on beyond the bands that showed it."""
        lowest, highest = self._outermost
        beyond = max(lowest.hop.low - lowest.low, highest.high - highest.hop.high)
        cut = beyond > SKIRT_SHARE * (lowest.hop.high - lowest.hop.low)
        at_edge = (
            lowest.hop.reaches_edges(*self.edges)[0] or highest.hop.reaches_edges(*self.edges)[1]
        )
        return not (self.vague or self._nominal) and (cut or at_edge)

    @property
    def standard(self) -> str:
        """A scrap at a hop's edge may go without the name that the rest has."""
        names = sum((piece.names for piece in self.pieces), Counter[str]())
        read = {piece.own_name for piece in self.pieces}
        return max(names, key=lambda name: (bool(name), name in read, names[name]))

    @property
    def snr_db(self) -> float:
        weights = [p.weight * (p.trusted[1] - p.trusted[0]) for p in self.pieces]
        return sum(w * p.snr_db for w, p in zip(weights, self.pieces, strict=True)) / sum(weights)

    @property
    def is_other(self) -> bool:
        return bool(self.pieces[0].first.get("kind") == OTHER)

    @property
    def levels(self) -> tuple[float, float]:
        """Its power while on and the noise in its band, in dBFS. Either may be NaN."""
        low, high = self.edges
        widths = [p.trusted[1] - p.trusted[0] for p in self.pieces]
        # One that a hop saw whole has its own power, however narrow its band came out.
        power = (high - low) * _mean([p.density for p in self.pieces], widths)
        if whole := [
            p
            for p in self.pieces
            if p.high - p.low > LEAST_LIKENESS * (high - low) and p.trusted == (p.low, p.high)
        ]:
            power = _mean([p.density * (p.high - p.low) for p in whole], [p.weight for p in whole])
        noise = (high - low) * _mean([p.noise_density for p in self.pieces], widths)
        return decibels_of(power), decibels_of(noise)

    @property
    def times(self) -> tuple[float, float]:
        """When it was first and last seen."""
        return min(p.first["time"] for p in self.pieces), max(p.last_time for p in self.pieces)

    def share(self, heard: Mapping[Hop, int]) -> float:
        """Of the samples that its hops have `heard`, those in which it was on."""
        on: Counter[Hop] = Counter()
        for piece in self.pieces:
            on[piece.hop] += piece.samples
        return min(on.total() / max(sum(heard[hop] for hop in on), 1), 1)

    def coincides(self, other: Transmitter) -> bool:
        alike = (self.standard, self.is_other) == (other.standard, other.is_other)
        return alike and coincide(self.edges, other.edges)

    def channel(self, channel_of: Callable[[Signal], str | None]) -> str | None:
        """Its name by the whole of it, which no one hop may have seen."""
        return None if self.vague else channel_of(self.as_signal())

    def as_signal(self) -> Signal:
        """From when it was first seen to when it was last, with offsets from its first hop."""
        first = min(self.pieces, key=lambda piece: piece.first["sample_start"])
        (low, high), log_p = self.edges, min(piece.first["log_p"] for piece in self.pieces)
        power, noise = (None if math.isnan(each) else each for each in self.levels)
        offset = None
        if first.first.get("power_dbm") is not None:
            offset = first.first["power_dbm"] - first.first["power_dbfs"]
        return first.first | {
            "power_dbfs": power,
            "noise_dbfs": noise,
            "power_dbm": None if power is None or offset is None else power + offset,
            "sample_count": max(piece.end for piece in self.pieces) - first.first["sample_start"],
            "offset_low": low - first.hop.centre,
            "offset_high": high - first.hop.centre,
            "frequency": (low + high) / 2,
            "standard": self.standard or None,
            "snr_db": self.snr_db,
            "p_value": math.exp(log_p),
            "log_p": log_p,
            "cut": self.cut,
            "identities": self.identities,
        }


def in_view(hop: Hop, signal: Signal) -> bool:
    low, high = edges_of(signal)
    reach = min(high, hop.high) - max(low, hop.low)
    return reach >= min(LEAST_REACH * hop.width, (high - low) / 2)


class Inventory:
    """`rate` is the one that signals count their samples in."""

    def __init__(self, rate: float) -> None:
        self.left_out = 0
        self._rate = rate
        self._pieces: dict[Hop, list[Piece]] = defaultdict(list)

    def add(self, hop: Hop, signal: Signal) -> None:
        pieces, edges = self._pieces[hop], edges_of(signal)
        for piece in pieces:
            if _are_one(piece.first, (piece.low, piece.high), signal, edges):
                return piece.add(signal, self._rate)
        if len(pieces) < MOST_PIECES:
            pieces.append(Piece(hop, dict(signal)))
            pieces[-1].add(signal, self._rate)
        else:
            self.left_out += 1

    def transmitters(self) -> list[Transmitter]:
        """From the lowest frequency up."""
        return self._without_aliases(self._joined())

    def _every_piece(self) -> list[Piece]:
        return [piece for pieces in self._pieces.values() for piece in pieces]

    def _joined(self) -> list[Transmitter]:
        every = self._every_piece()
        return _join(p for p in every if not (p.vague and any(map(p.is_explained_by, every))))

    def _without_aliases(self, some: list[Transmitter]) -> list[Transmitter]:
        every = self._every_piece()
        return [t for t in some if not all(any(map(p.is_folded_from, every)) for p in t.pieces)]

    def take(self, below: float = math.inf) -> list[Transmitter]:
        """Removes those that do not reach above a frequency."""
        # What looks like an alias so far may be the first part of a signal.
        every = self._joined()
        taken = [t for t in every if max(p.trusted[1] for p in t.pieces) <= below]
        real = self._without_aliases(taken)
        self._pieces.clear()
        for piece in (piece for t in every if t not in taken for piece in t.pieces):
            self._pieces[piece.hop].append(piece)
        return real


def _join(pieces: Iterable[Piece]) -> list[Transmitter]:
    closed: list[list[Piece]] = []
    growing: list[list[Piece]] = []
    for piece in sorted(pieces, key=lambda piece: piece.trusted[0]):
        joined = [piece]
        others: list[list[Piece]] = []
        for group in growing:
            reaching = [each for each in group if each.trusted[1] > piece.trusted[0]]
            if any(piece.continues(each) for each in reaching):
                joined += group
            else:
                (others if reaching else closed).append(group)
        growing = [*others, joined]
    return sorted((Transmitter(tuple(g)) for g in closed + growing), key=lambda t: sum(t.edges))


def _are_one(
    one: Signal, own: tuple[float, float], other: Signal, its: tuple[float, float]
) -> bool:
    """Whether two signals, in those bands, may be the same transmitter."""
    narrower, wider = sorted(high - low for low, high in (own, its))
    alike = one.get("kind") != OTHER or narrower > LEAST_LIKENESS * wider
    return alike and coincide(own, its) and same_lengths(one, other)


def _mean(values: list[float], weights: list[float]) -> float:
    return sum(v * w for v, w in zip(values, weights, strict=True)) / sum(weights)


def decibels_of(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else math.nan


def same_lengths(one: Signal, other: Signal) -> bool:
    """What is not OFDM has none."""
    if one["prefix"] is None or other["prefix"] is None:
        return one["prefix"] is other["prefix"]
    return all(abs(one[k] - other[k]) <= share * one[k] for k, share in SAME_LENGTHS.items())
