# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes busy spans as SigMF annotations."""

from __future__ import annotations

import bisect
import copy
import glob
import json
import os
import re
from dataclasses import replace

from ..base.atomic import require_writable, write_atomically
from ..base.errors import SenseError
from ..base.words import timestamp
from ..design.config import Config
from ..evidence.spans import Span
from ..model.cosets import Cosets
from ..model.decisions import UNNAMED
from ..model.identities import identities_of
from ..model.identity_words import label
from ..recordings import sigmf_meta, times
from ..recordings.channel import Channel
from ..recordings.finding import looks_recorded
from ..recordings.recording import Recording
from ..recordings.sample_types import SampleType
from ..recordings.sigmf_meta import LARGEST_METADATA_BYTES, META, OUR_NAME, SCALE_KEY, Metadata
from ..recordings.storage import Stored
from .annotation_merge import CHANNEL_KEY, IDENTITIES_KEY, LONGEST_LABEL, merged
from .signal_table import chance

SIGMF_VERSION = "1.2.0"
# At about 350 bytes each, they then stay within what can be read back.
MOST_SPANS = 150_000
# Names the file that metadata is about, where core:dataset may not.
_SOURCE = "ofdmsense:source"
# SigMF's schema refuses a core:dataset that starts so, and readers take a backslash for a folder's.
_UNFIT_NAME = re.compile(r'^[:*?"<>|]|\\')
_CAPTURE_KEYS = {f"core:{key}" for key in ("sample_start", "frequency", "datetime", "header_bytes")}
EXTENSION = {"name": "ofdmsense", "version": "1.0.0", "optional": True}
_PLACEMENT_KEYS = {SCALE_KEY} | {
    f"core:{key}" for key in ("dataset", "metadata_only", "header_bytes", "trailing_bytes")
}
_DATETIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z")
_NUMERIC_KEYS = {
    f"core:{key}"
    for key in (
        *("sample_rate", "num_channels", "offset", "trailing_bytes"),
        *("sample_start", "frequency", "header_bytes"),
    )
}


class Annotator:
    """Gathers a run's spans, then writes them to `path`.

    That is the recording's own metadata, or else a new .sigmf-meta beside it.
    """

    def __init__(
        self, recording: Recording, channel: Channel | None = None, cosets: Cosets | None = None
    ) -> None:
        """With `cosets`, those are its channels, and spans count the full stream's samples."""
        if not isinstance(recording.storage, Stored):
            raise SenseError("--annotate has nowhere to write for a pipe: save it to a file first")
        if recording.rate is None:
            raise SenseError("--annotate needs the sample rate for frequency edges: give --rate")
        self._recording, self._storage = recording, recording.storage
        self._period = cosets.period if cosets else 1
        offset, width = 0.0, recording.rate * self._period
        if channel:
            offset, width = channel.offset, channel.bandwidth
        self._edges = offset - width / 2, offset + width / 2
        self._spans: list[Span] = []
        # A run replaces only the annotations with its generator: those of the same channel.
        self._generator = OUR_NAME
        if cosets:
            self._generator += f" --cosets {cosets}"
        elif recording.channels > 1:
            self._generator += f" --channel {recording.channel}"
        if channel:
            self._generator += (
                f" --offset {channel.offset:.10g} --bandwidth {channel.bandwidth:.10g}"
            )
        self.path = recording.layout.metadata_path or self._sidecar_path()
        require_writable(self.path, "copy the recording somewhere else")

    def add(self, spans: list[Span]) -> None:
        period = self._period
        self._spans += [replace(s, start=s.start // period, end=-(-s.end // period)) for s in spans]
        if len(self._spans) > MOST_SPANS:
            raise SenseError(
                f"--annotate writes at most {MOST_SPANS:,} spans: lower --pfa, or use --json"
            )

    def write(self, config: Config, part: range | None = None) -> int:
        """Write the metadata, and return the number of spans in it from this run.

        If only the samples in `part` were sensed, annotations that reach outside it stay.
        """
        document = self._document()
        _conform(document, self._recording)
        sought = [*config.presets, *[UNNAMED] * bool(config.plan.map and config.plan.map.unlisted)]
        inside, outside = self._divided(document, part)
        every = outside + merged(inside, self._annotations(document), self._generator, sought)
        document["annotations"] = sorted(every, key=_start)
        if any(CHANNEL_KEY in each or IDENTITIES_KEY in each for each in every):
            _declare_extension(document["global"])
        content = (json.dumps(document, indent=2, ensure_ascii=False) + "\n").encode(
            errors="backslashreplace"
        )
        if len(content) > LARGEST_METADATA_BYTES:
            raise SenseError("the annotated metadata would be over 64 MB: use --json instead")
        write_atomically(self.path, content)
        return len(self._spans)

    def _divided(
        self, document: Metadata, part: range | None
    ) -> tuple[list[Metadata], list[Metadata]]:
        """The annotations that lie within `part`, and the rest."""
        if part is None:
            return document["annotations"], []
        inside: list[Metadata] = []
        outside: list[Metadata] = []
        for each in document["annotations"]:
            start = (_start(each) - sigmf_meta.first_index(document)) * self._period
            end = start + (sigmf_meta.number(each, "core:sample_count") or 0) * self._period
            (inside if part.start <= start and end <= part.stop else outside).append(each)
        return inside, outside

    def _sidecar_path(self) -> str:
        """`x.sigmf-meta` for `x.wav`, or `x.wav.sigmf-meta` where the first could be another's."""
        path, number = self._storage.path, self._recording.layout.member_number
        stem, suffix = os.path.splitext(path)[0], f".{number}{META}" if number else META
        if path.lower().endswith(sigmf_meta.DATA):
            return stem + META
        namesakes = [
            other
            for other in glob.glob(glob.escape(stem) + ".*")
            if other != path and os.path.splitext(other)[0] == stem and not other.endswith(META)
        ]
        candidates = [path + suffix, stem + suffix]
        for candidate in candidates:
            if os.path.exists(candidate) and self._describes_ours(candidate):
                return candidate
        for candidate in (
            candidates[:1] if any(map(looks_recorded, namesakes)) else candidates[::-1]
        ):
            if not os.path.lexists(candidate):
                return candidate
        raise SenseError(f"{candidates[0]} describes something else: move it out of the way")

    def _describes_ours(self, path: str) -> bool:
        try:
            document = sigmf_meta.read_metadata(path)
        except SenseError:
            return False
        name = os.path.basename(self._storage.path)
        whole_names = map(document["global"].get, ("core:dataset", _SOURCE))
        return name in (sigmf_meta.dataset_name(document), *whole_names)

    def _document(self) -> Metadata:
        """The metadata as it is now, since a long run leaves time to edit it."""
        if not os.path.exists(self.path):
            return self._described()
        document = sigmf_meta.read_metadata(self.path)
        if sigmf_meta.is_ours(document):
            # The options of this run may correct those of the last.
            fresh = self._described()
            document["global"] = _refreshed(document["global"], fresh["global"])
            earlier = {_start(capture): capture for capture in document["captures"]}
            document["captures"] = [
                _refreshed(earlier.pop(_start(c), {}), c) for c in fresh["captures"]
            ]
            document["captures"] += [c for c in earlier.values() if c.keys() - _CAPTURE_KEYS]
        return document

    def _described(self) -> Metadata:
        """New metadata for a recording that has no file of it."""
        recording, name = self._recording, os.path.basename(self._storage.path)
        layout = recording.layout
        # The samples of an archive, or of a type, layout or name that SigMF lacks, have no pointer.
        detached = {"core:metadata_only": True, _SOURCE: name}
        if layout.metadata and not layout.metadata_path:
            document = copy.deepcopy(layout.metadata)
            document["global"].pop("core:dataset", None)
            document["global"] |= detached
            return document
        top: Metadata = {
            "core:datatype": recording.sample_type.sigmf_name or "cf32_le",
            "core:sample_rate": recording.rate,
            "core:num_channels": recording.channels,
            "core:recorder": OUR_NAME,
        }
        if recording.scale != 1:
            top[SCALE_KEY] = recording.scale
        in_place = (
            recording.sample_type.sigmf_name
            and not (self._storage.unpack or self._storage.offset)
            and (name.lower().endswith(sigmf_meta.DATA) or not _UNFIT_NAME.search(name))
            and all(c.size == c.extents[0].length for c in recording.captures)
        )
        captures, end = [], 0
        for capture in recording.captures:
            entry: Metadata = {"core:sample_start": capture.start}
            if capture.frequency is not None:
                entry["core:frequency"] = capture.frequency
            if capture.time is not None:
                entry["core:datetime"] = timestamp(capture.time)
            if in_place and capture.extents[0].offset > end:
                entry["core:header_bytes"] = capture.extents[0].offset - end
            end = capture.extents[0].offset + capture.count * recording.frame_bytes
            captures.append(entry)
        if not in_place:
            top |= detached
        elif not name.lower().endswith(sigmf_meta.DATA):
            top["core:dataset"] = name
            # A raw file may yet grow, and then its end is no trailer.
            [last] = recording.captures[-1].extents
            if self._storage.size > last.offset + last.length:
                top["core:trailing_bytes"] = self._storage.size - end
        return {"global": top, "captures": captures, "annotations": []}

    def _annotations(self, document: Metadata) -> list[Metadata]:
        starts, first = sigmf_meta.capture_starts(document), sigmf_meta.first_index(document)
        annotations = []
        for span in self._spans:
            # A viewer subtracts the frequency in the metadata, whatever --freq said.
            index = bisect.bisect_right(starts, span.start) - 1
            capture = document["captures"][index] if index >= 0 else {}
            centre = sigmf_meta.number(capture, "core:frequency") or 0
            # An identity may say that it reaches beyond what was recorded.
            low, high = span.edges or self._edges
            if identities_of(span.details):
                low, high = max(low, self._edges[0]), min(high, self._edges[1])
            name, snr = span.standard or UNNAMED, span.details.get("snr_db")
            strength = "" if snr is None else f", SNR {snr:.1f} dB"
            channel = span.details.get("channel")
            name_and_place = f"{name} in {channel}" if channel else name
            # Labels off the air may hold anything, so the comment has no bracket of theirs.
            who = re.sub(r"[][]", "", label(identities_of(span.details)))
            name_and_place += f" [{who}]" * bool(who)
            annotations.append(
                {
                    "core:sample_start": first + span.start,
                    "core:sample_count": span.end - span.start,
                    "core:freq_lower_edge": centre + low,
                    "core:freq_upper_edge": centre + high,
                    "core:label": name[:LONGEST_LABEL],
                    "core:comment": f"OFDM, {name_and_place}{strength}, {chance(span.log_p)}",
                    "core:generator": self._generator,
                }
                | ({CHANNEL_KEY: channel} if channel else {})
                | identity_keys(span.details)
            )
        return annotations


def identity_keys(signal: Metadata) -> Metadata:
    return {IDENTITIES_KEY: identities} if (identities := identities_of(signal)) else {}


def _conform(document: Metadata, recording: Recording) -> None:
    """Mend the departures from the spec that reading lets pass, so that the result validates."""
    top = document["global"]
    declared = SampleType.named(str(top.get("core:datatype"))) or recording.sample_type
    top["core:datatype"] = declared.sigmf_name or top.get("core:datatype")
    top.setdefault("core:version", SIGMF_VERSION)
    if recording.layout.rate is None:
        top["core:sample_rate"] = recording.rate
    for entry in (top, *document["captures"]):
        for key in _NUMERIC_KEYS & entry.keys():
            value = sigmf_meta.number(entry, key)
            if value is None:
                del entry[key]
            elif isinstance(entry[key], str):
                entry[key] = int(value) if value.is_integer() else value
    if any("core:sample_start" not in capture for capture in document["captures"]):
        starts = sigmf_meta.capture_starts(document)
        for capture, start in zip(document["captures"], starts, strict=True):
            capture["core:sample_start"] = sigmf_meta.first_index(document) + start
    document["captures"].sort(key=_start)
    for capture in document["captures"]:
        if sigmf_meta.is_ours(document):
            capture.setdefault("core:frequency", 0)  # A viewer needs a centre for the edges.
        said = capture.get("core:datetime")
        time = times.plausible(times.from_text(said)) if isinstance(said, str) else None
        if time and not _DATETIME.fullmatch(str(said)):
            capture["core:datetime"] = timestamp(time)
    if _SOURCE in top or SCALE_KEY in top:
        _declare_extension(top)


def _declare_extension(top: Metadata) -> None:
    extensions = top.get("core:extensions") or []
    if isinstance(extensions, list) and EXTENSION not in extensions:
        top["core:extensions"] = [*extensions, EXTENSION]


def _refreshed(old: Metadata, new: Metadata) -> Metadata:
    return {key: old[key] for key in old if key in new or key not in _PLACEMENT_KEYS} | new


def _start(entry: Metadata) -> float:
    return sigmf_meta.number(entry, "core:sample_start") or 0
