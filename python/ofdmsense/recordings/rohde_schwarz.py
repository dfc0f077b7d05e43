# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz's files: an analyser's iq-tar, and a generator's .wv.

Their RsWaveform package unpacks into the current folder, and holds all of the samples in memory.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..base import containers
from ..base.errors import SenseError
from . import times, xml_headers
from .arrays import interleaved
from .compression import unpacked
from .recording import Layout, damaged_header
from .sample_types import SampleType
from .storage import Stored
from .xml_headers import number_of, text_of

# RsWaveform signs so. Against the manuals, it writes the channels one after another.
PLANAR_WRITER = "Python iq.tar Writer"
LONGEST_TAG_BYTES, MOST_TAGS = 2**16, 10_000
_TAG = re.compile(rb"\s*\{([^:{}]+?)(?:-(\d{1,18}): ?#|:([^}]*)\})")


def find_description(members: Mapping[str, Stored]) -> str | None:
    """The member that makes an archive an iq-tar."""
    for name, stored in members.items():
        head = stored.head(containers.HEAD_BYTES) if name.lower().endswith(".xml") else b""
        if containers.identify(head) == containers.IQ_TAR_XML:
            return name
    return None


def read_iq_tar(xml: Stored, members: Mapping[str, Stored] | None = None) -> tuple[Stored, Layout]:
    """Without an archive's `members`, it has been unpacked, and the samples lie beside the XML."""
    root = xml_headers.parse(xml)
    form, name = text_of(root, "Format").lower(), text_of(root, "DataFilename")
    sample_type = xml_headers.number_type(text_of(root, "DataType"), form != "real")
    if form not in ("complex", "real", "polar") or (form == "polar" and sample_type.kind != "f"):
        raise xml_headers.unknown_type(f"{form} {text_of(root, 'DataType')}")
    channels = int(number_of(root, "NumberOfChannels") or 1)
    layout = Layout.stated("iq-tar file", sample_type, number_of(root, "Clock"), channels)
    layout.origin, name = "its XML", xml_headers.base_name(name)
    if members is None:
        data, layout.compression = unpacked(xml_headers.data_beside(xml.path, [name]))
    elif found := [members[each] for each in members if posixpath.basename(each) == name]:
        data = found[0]
    else:
        raise SenseError(f"it has no {name or 'data file'}: it is cut short, so fetch it again")
    length = int(number_of(root, "Samples") or 0) * sample_type.size
    if channels > 1 and length > 0 and text_of(root, "Name") == PLANAR_WRITER:
        rows = [data.part(row * length, length) for row in range(channels)]
        data = interleaved(rows, sample_type.size)
    if form == "polar":
        data = data.converted(lambda pieces: _from_polar(pieces, sample_type))
        layout.is_typed = True
    # Floats are in volts once scaled. Integers keep their full scale, as in every other format.
    if sample_type.kind == "f":
        layout.scale = xml_headers.number("ScalingFactor", text_of(root, "ScalingFactor")) or 1
    frequency = number_of(root, ".//CenterFrequency")
    time = times.from_text(text_of(root, "DateTime"))
    layout.add_capture(data, 0, length * channels or None, frequency, time)
    return data, layout


def _from_polar(pieces: Iterator[bytes], stored: SampleType) -> Iterator[bytes]:
    for piece in pieces:  # All but the last hold whole samples.
        values = np.frombuffer(piece, f"<f{stored.width}", len(piece) // stored.size * 2)
        with np.errstate(all="ignore"):  # The detector reports NaN and Inf.
            samples = values[::2] * np.exp(1j * values[1::2])
        yield samples.astype(f"<c{stored.size}").tobytes()


def read_wv(stored: Stored) -> tuple[Stored, Layout]:
    """Tags are `{NAME:text}` or `{NAME-length:#bytes}`, and that length counts the #."""
    texts, position = {}, 0
    with stored.open() as file:
        for _ in range(MOST_TAGS):
            file.seek(min(position, stored.size))
            if not (tag := _TAG.match(file.read(LONGEST_TAG_BYTES))):
                break
            name, position = tag[1].strip(), position + tag.end()
            if tag[2] is None:
                texts[name] = tag[3].decode("latin-1")
            elif name == b"WWAVEFORM":
                raise SenseError("it is an encrypted waveform, which only a generator can play")
            elif name != b"WAVEFORM":
                position += int(tag[2])
            else:
                return stored, _waveform(stored, texts, position, int(tag[2]) - 1)
    raise damaged_header("waveform")


def _waveform(stored: Stored, texts: Mapping[bytes, str], start: int, length: int) -> Layout:
    # A file of several segments gives each one's rate.
    clocks = texts.get(b"MWV_SEGMENT_CLOCK", texts.get(b"CLOCK", "0")).split(",")
    try:
        rates = list(map(float, clocks))
    except ValueError:
        raise damaged_header("waveform") from None
    layout = Layout.stated("Rohde & Schwarz waveform", SampleType("i", 2), rates[0])
    if len(set(rates)) > 1:
        layout.warnings.append("its rate changes part-way: using the first, or --rate")
    layout.add_capture(stored, start, length)
    return layout
