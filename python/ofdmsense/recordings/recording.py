# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording, whatever its format."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..base.containers import Container
from ..base.errors import SenseError
from ..base.words import with_unit
from ..model.cosets import Cosets
from . import times
from .sample_types import SampleType
from .storage import PIECE_BYTES, READ_ERRORS, Extent, Pipe, Stored, reason

MOST_CAPTURES = 10**6
MOST_CHANNELS = 4096
# How much of a pipe is held, and for how long, to learn whether it is a short one.
READ_AHEAD_BYTES = 32 * 2**20
READ_AHEAD_SECONDS = 2.0
TRUNCATED = "it is truncated: reading as far as it goes"


class NotSamples(SenseError):
    """A sound array or table of something else, which a search of a folder passes over."""


class Doubt(NamedTuple):
    """The format, rate or frequency that is `used`, and what is `likelier`, if that is known."""

    about: str
    used: str | float
    likelier: str | float | None
    #: With the cure.
    reason: str


@dataclass
class Capture:
    """An unbroken run of samples. `frequency` is in Hz and `time` in Unix seconds."""

    extents: list[Extent]
    frequency: float | None = None
    time: float | None = None
    #: Its first sample in the recording, and its length, set once the sample type is settled.
    start: int = 0
    count: int = 0

    @property
    def size(self) -> int:
        return sum(extent.length * extent.repeats for extent in self.extents)


@dataclass
class Layout:
    """What a file says of itself. `origin` is how a report names the place that says it."""

    kind: str
    origin: str
    captures: list[Capture]
    sample_type: SampleType | None = None
    channels: int = 1
    rate: float | None = None
    warnings: list[str] = field(default_factory=list)
    #: A SigMF recording's metadata, and its file unless that is in an archive.
    metadata: dict[str, Any] | None = None
    metadata_path: str | None = None
    #: Its place, from 1, in an archive of several recordings.
    member_number: int | None = None
    #: Whether its values are numbers, whose type is beyond doubt, rather than bytes.
    is_typed: bool = False
    #: The stream that it is unpacked from.
    compression: Container | None = None
    #: What its samples are multiplied by, as where 24 bits are stored in 32.
    scale: float = 1.0
    #: Whether it is a sound file, whose two channels need not be I and Q.
    is_sound: bool = False

    @classmethod
    def stated(
        cls, kind: str, sample_type: SampleType, rate: float | None, channels: int = 1
    ) -> Layout:
        """Of a file whose header gives these. A rate that none could be is unknown."""
        if not 1 <= channels <= MOST_CHANNELS:
            raise SenseError(f"its header gives {channels} channels: the limit is {MOST_CHANNELS}")
        rate = float(rate) if rate and 0 < rate < math.inf else None
        return cls(kind, "its header", [], sample_type, channels, rate)

    def add_capture(
        self,
        stored: Stored,
        offset: int,
        length: int | None = None,
        frequency: float | None = None,
        time: float | None = None,
    ) -> None:
        """`length` bytes, as far as they are there, or the rest. A frequency of 0 is none."""
        present = max(0, stored.size - offset) if offset >= 0 else 0
        if length is not None and length > present:
            self.warnings.append(TRUNCATED)
        extent = Extent(offset, present if length is None else max(0, min(length, present)))
        frequency = float(finite(frequency) or 0) or None
        self.captures.append(Capture([extent], frequency, times.plausible(time)))


@dataclass
class Recording:
    """Samples with their rate in S/s, if that is known. open_recording makes one."""

    name: str
    storage: Stored | Pipe
    layout: Layout
    sample_type: SampleType
    channels: int
    channel: int
    rate: float | None
    captures: list[Capture]
    #: Where "format", "rate" and "frequency" each came from.
    origins: dict[str, str]
    warnings: list[str]
    #: Whether it is a receiver's real-valued output, at a sound card's rate.
    is_audio: bool = False
    #: If its channels are these cosets. The rate and all counts are then the full stream's.
    cosets: Cosets | None = None
    doubts: list[Doubt] = field(default_factory=list)
    #: The rate and the frequency that its name gives.
    named: tuple[float | None, float | None] = (None, None)
    #: If it is a part, the sample of the whole that is its own first. Its captures count from 0.
    first: int | None = None

    def as_full_stream(self, cosets: Cosets) -> Recording:
        """What the front end sampled, with zeros for what it left out."""
        period = cosets.period
        captures = [
            replace(c, start=c.start * period, count=c.count * period) for c in self.captures
        ]
        rate, first = self.rate and self.rate * period, self.first and self.first * period
        return replace(self, rate=rate, captures=captures, cosets=cosets, first=first)

    def as_named(self) -> Recording:
        """With the rate and frequency of its name, where an option has contradicted those."""
        doubted = {d.about for d in self.doubts if self.origins[d.about].startswith("--")}
        rate, frequency = self.named
        captures = self.captures
        if frequency is not None and "frequency" in doubted:
            captures = [replace(capture, frequency=frequency) for capture in captures]
        rate = rate if rate and "rate" in doubted else self.rate
        return replace(self, rate=rate, captures=captures)

    @property
    def frame_bytes(self) -> int:
        """Bytes from one sample of a channel to its next."""
        return self.sample_type.size * self.channels

    @property
    def scale(self) -> float:
        """The layout's, unless --format has made other numbers of its bytes."""
        own = self.layout.sample_type
        return self.layout.scale if own and own.as_complex() == self.sample_type.as_complex() else 1

    @property
    def sample_count(self) -> int | None:
        """The length. That of a pipe is None until its end has been seen."""
        if isinstance(self.storage, Stored):
            return self.captures[-1].start + self.captures[-1].count
        if not self.storage.ended:
            return None
        frames = (self.storage.size - self.captures[0].extents[0].offset) // self.frame_bytes
        return frames * (self.cosets.period if self.cosets else 1)

    @property
    def longest_capture(self) -> int | None:
        """The most samples that a window could span."""
        if isinstance(self.storage, Stored):
            return max(capture.count for capture in self.captures)
        return self.sample_count

    def measure_if_short(self) -> None:
        """Learn a pipe's length if it ends soon, so that it is judged as its file would be."""
        if isinstance(self.storage, Pipe):
            self.storage.read_ahead(READ_AHEAD_BYTES, READ_AHEAD_SECONDS)

    def chunks(self) -> Generator[tuple[Capture, np.ndarray], None, None]:
        """The samples in order, as complex64. An idle pipe gives empty chunks."""
        try:
            with self.storage.reader() as pieces:
                for capture in self.captures:
                    rest = b""
                    for piece in pieces(capture.extents, PIECE_BYTES):
                        raw = memoryview(rest + piece)
                        whole = len(raw) - len(raw) % self.frame_bytes
                        rest = bytes(raw[whole:])
                        samples = self._decode(raw[:whole])
                        yield capture, samples if self.scale == 1 else self._scaled(samples)
        except READ_ERRORS as error:
            raise read_failure(error) from None

    def _decode(self, raw: memoryview) -> np.ndarray:
        if self.cosets:
            return self.cosets.spread(self.sample_type.decode(raw).reshape(-1, self.channels))
        return self.sample_type.decode(raw, self.channels, self.channel)

    def _scaled(self, samples: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # The detector reports NaN and Inf.
            return samples * np.float32(self.scale)

    def describe(self) -> list[str]:
        """What it is, and what was inferred from where, as lines for a report."""
        stream = self.layout.compression
        facts = [self.layout.kind + (f" in {stream.title}" if stream else "")]
        if self.first is not None and self.rate:
            facts.append(f"the part from {self.first / self.rate:.10g} s")
        if (count := self.sample_count) is not None:
            facts.append(
                f"{count:,} samples" + (f" ({count / self.rate:.4g} s)" if self.rate else "")
            )
        if len(self.captures) > 1:
            facts.append(f"{len(self.captures):,} captures")
        if self.cosets:
            facts.append(f"of which its {self.channels} channels hold the cosets {self.cosets}")
        elif self.channels > 1:
            facts.append(f"channel {self.channel} of {self.channels}")
        values = {"format": str(self.sample_type)}
        if self.rate:
            values["rate"] = with_unit(self.rate, "S/s")
        if tuned := {c.frequency for c in self.captures if c.frequency is not None}:
            ends = sorted({min(tuned), max(tuned)})
            values["frequency"] = " to ".join(with_unit(end, "Hz") for end in ends)
        by_origin: dict[str, list[str]] = {}
        for key, value in values.items():
            by_origin.setdefault(self.origins[key], []).append(f"{key} {value}")
        inferred = (f"  {', '.join(said)}: from {origin}" for origin, said in by_origin.items())
        return [f"{self.name}: {', '.join(facts)}", *inferred]


def read_failure(error: Exception) -> SenseError:
    return SenseError(f"cannot read it ({reason(error)}): check the file and its disk")


def damaged_header(kind: str) -> SenseError:
    return SenseError(f"its {kind} header is cut short or damaged: fetch it again")


def choose_member(names: list[str], wanted: str | None, noun: str) -> str:
    """The one that --member means, by its path or its last part, or else the only one."""
    matches = [name for name in names if name == wanted] or [
        name for name in names if not wanted or name.rpartition("/")[2] == wanted
    ]
    if len(matches) != 1:
        listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
        raise SenseError(f"give --member with one of the {noun} that it holds: {listed}")
    return matches[0]


def require_few_captures(count: int) -> None:
    if count > MOST_CAPTURES:
        raise SenseError(f"it has over {MOST_CAPTURES:,} captures, which is the limit: split it")


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
