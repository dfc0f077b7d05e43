# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF metadata, with the harmless departures from the spec that real tools make.

The sigmf package refuses several of those, and misplaces samples after `core:header_bytes`.
"""

from __future__ import annotations

import json
import math
import os
import re
from operator import itemgetter
from typing import Any

from ..base.errors import SenseError
from ..base.text import read_text
from . import times
from .compression import SUFFIXES
from .recording import MOST_CHANNELS, Capture, Layout, require_few_captures
from .sample_types import SampleType, overridden
from .storage import Extent

META, DATA = ".sigmf-meta", ".sigmf-data"
LARGEST_METADATA_BYTES = 64 * 2**20
OUR_NAME = "gr-ofdmsense"
SCALE_KEY = "ofdmsense:scale"
# These describe the antenna, the signal or the site, and never how samples are stored.
KNOWN_EXTENSIONS = {"antenna", "capture_details", "signal", "spatial", "traceability", "sdrangel"}

Metadata = dict[str, Any]


def read_metadata(path: str) -> Metadata:
    return parse_metadata(read_text(path, LARGEST_METADATA_BYTES))


def parse_metadata(text: str) -> Metadata:
    """The document, with `global`, `captures` and `annotations` of the right shapes."""
    if not text.strip():
        raise SenseError("the metadata is empty: restore it, or remove it and give --format")
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise SenseError(f"the metadata is not valid JSON: correct it ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise SenseError('the metadata has no "global" object: check that it is SigMF')
    for key in ("captures", "annotations"):
        entries = document.get(key) or []
        document[key] = entries = [entries] if isinstance(entries, dict) else entries
        if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
            raise SenseError(f'"{key}" in the metadata is not a list of objects: correct it')
    require_few_captures(len(document["captures"]))
    return document


def is_ours(document: Metadata) -> bool:
    """Whether --annotate made this metadata, for a file that had none."""
    return bool(document["global"].get("core:recorder") == OUR_NAME)


def dataset_name(document: Metadata) -> str | None:
    """The data file that `core:dataset` names. It lies beside the metadata, whatever it says."""
    name = document["global"].get("core:dataset")
    return re.split(r"[/\\]", name)[-1] or None if isinstance(name, str) else None


def find_data(metadata_path: str, document: Metadata) -> str:
    """The data file of a metadata file."""
    usual = sibling(metadata_path, META, DATA)
    name = dataset_name(document)
    named = os.path.join(os.path.dirname(metadata_path), name) if name else usual
    # A pair that was renamed still carries its old name inside.
    for path in (named, usual, *(usual + suffix for suffix in SUFFIXES)):
        if os.path.exists(path):
            return path
    if document["global"].get("core:metadata_only") is True:
        raise SenseError("it is metadata only, with no samples: name the recording itself")
    raise SenseError(f"its data file, {os.path.basename(named)}, is missing: put it beside it")


def sibling(path: str, suffix: str, other: str) -> str:
    """The other half of a pair, in whichever letter case it exists."""
    stem = path[: -len(suffix)]
    upper = stem + other.upper()
    return upper if os.path.exists(upper) and not os.path.exists(stem + other) else stem + other


def find_sidecar(data_path: str) -> tuple[str, Metadata] | None:
    """Metadata beside a file of another format that names it as its dataset."""
    for stem in (data_path, os.path.splitext(data_path)[0]):
        if os.path.isfile(stem + META):
            try:
                document = read_metadata(stem + META)
            except SenseError:
                continue
            if dataset_name(document) == os.path.basename(data_path):
                return stem + META, document
    return None


def read_layout(document: Metadata, data_size: int, chosen: SampleType | None) -> Layout:
    """Where the samples lie among `data_size` bytes. `chosen` is the type that --format gives."""
    top = document["global"]
    datatype = top.get("core:datatype")
    declared = SampleType.named(datatype) if isinstance(datatype, str) else None
    if declared is None and chosen is None:
        said = "missing" if datatype is None else f"{_shown(datatype)}, which SigMF does not have"
        raise SenseError(f"core:datatype is {said}: correct it, or give --format")
    channels = _whole(top, "core:num_channels") or 1
    if channels > MOST_CHANNELS:
        raise SenseError(f"core:num_channels is {channels}: the limit is {MOST_CHANNELS}")
    layout = Layout("SigMF", "the SigMF metadata", [], declared, channels, metadata=document)
    _read_rate(document, layout)
    _note_extensions(top.get("core:extensions"), layout)
    sample_type, channels = overridden(declared, channels, chosen)
    frame_bytes = sample_type.size * channels
    layout.scale = number(top, SCALE_KEY) or 1
    if declared and declared.width == 4:  # SDRangel stores its 24 bits in the low end of 32.
        layout.scale *= declared.scale_for(number(top, "sdrangel:rx_bits"))
    # We write a centre that is unknown as 0, since a viewer needs one.
    unknown = 0 if str(top.get("core:recorder")).startswith(OUR_NAME) else None

    placed = sorted(
        zip(capture_starts(document), document["captures"], strict=True), key=itemgetter(0)
    )
    if not placed or placed[0][0] > 0:
        placed.insert(0, (0, {}))
    end, headers = data_size - (_whole(top, "core:trailing_bytes") or 0), 0
    for (start, entry), (stop, _) in zip(placed, [*placed[1:], (None, {})], strict=True):
        headers += _whole(entry, "core:header_bytes") or 0
        offset = headers + start * frame_bytes
        if offset > end and data_size:
            layout.warnings.append(
                f"it is truncated before the capture at sample {start:,}: reading as far as it goes"
            )
            break
        length = end - offset if stop is None else min(end - offset, (stop - start) * frame_bytes)
        frequency, time = number(entry, "core:frequency"), _time(entry, layout)
        frequency = None if frequency == unknown else frequency
        layout.captures.append(Capture([Extent(offset, max(0, length))], frequency, time))
    return layout


def first_index(document: Metadata) -> int:
    """The index that annotations give to the file's first sample."""
    return _whole(document["global"], "core:offset") or 0


def capture_starts(document: Metadata) -> list[int]:
    """Each capture's first sample, counted from the start of the file."""
    offset, starts, following = first_index(document), [], 0
    for entry in document["captures"]:
        start = _whole(entry, "core:sample_start")
        # SDRangel gives each capture's length in place of its start.
        starts.append(following if start is None else start)
        following = starts[-1] + (_whole(entry, "core:length") or 0)
    # The spec can be read both ways; only absolute indices would all reach the offset.
    absolute = all(start >= offset for start in starts)
    return [start - offset for start in starts] if absolute else starts


def number(entry: Metadata, key: str) -> float | None:
    """A field's value, even if it was written as text."""
    value = entry.get(key)
    if value is None or value == "":
        return None
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if not math.isfinite(parsed):
        raise SenseError(f"{key} is {_shown(value)}: write it as a plain number, such as 2400000")
    return parsed


def _whole(entry: Metadata, key: str) -> int | None:
    value = number(entry, key)
    if value is None:
        return None
    if not 0 <= value < 2**63 or not value.is_integer():
        raise SenseError(f"{key} is {_shown(entry[key])}: write it as a whole number, 0 or more")
    return entry[key] if isinstance(entry[key], int) else int(value)


def _read_rate(document: Metadata, layout: Layout) -> None:
    places = [(document["global"], "core:sample_rate")]
    places += [(c, f"{n}:sample_rate") for c in document["captures"] for n in ("core", "sdrangel")]
    try:
        rates = [rate for entry, key in places if (rate := number(entry, key))]
    except SenseError as error:  # --rate can still settle it.
        layout.warnings.append(str(error))
        return
    if rates and rates[0] < 0:
        layout.warnings.append(f"core:sample_rate is {rates[0]:g}: correct it, or give --rate")
    elif rates:
        layout.rate = rates[0]
        if not all(math.isclose(rate, rates[0], rel_tol=1e-4) for rate in rates):
            layout.warnings.append("its rate changes part-way: using the first, or --rate")


def _note_extensions(extensions: Any, layout: Layout) -> None:
    for entry in extensions if isinstance(extensions, list) else []:
        required = isinstance(entry, dict) and entry.get("optional") is False
        if required and str(entry.get("name")) not in KNOWN_EXTENSIONS:
            layout.warnings.append(
                f"it requires the SigMF extension {_shown(entry.get('name'))}, which is not "
                "supported: reading it by its core fields alone"
            )


def _time(capture: Metadata, layout: Layout) -> float | None:
    value = capture.get("core:datetime")
    seconds = times.from_text(value) if isinstance(value, str) else None
    if seconds is None and value not in (None, "") and "core:datetime" not in str(layout.warnings):
        layout.warnings.append(
            f"core:datetime is {_shown(value)}, so its time is unknown: write it like "
            "2024-05-06T07:08:09Z"
        )
    return seconds if seconds == 0 else times.plausible(seconds)


def _shown(value: Any) -> str:
    return "not a single value" if isinstance(value, list | dict) else f"{value!r:.40}"
