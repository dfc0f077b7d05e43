# SPDX-License-Identifier: GPL-3.0-or-later
"""The .uff or .xml of Qt-DAB and its kin: XML, zeros, and then samples (its xml-descriptor.cpp)."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from . import times, xml_headers
from .recording import Layout, damaged_header, require_few_captures
from .storage import Stored

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

END = b"</SDR>"
LARGEST_HEADER_BYTES = 2**20
# Where the samples start, which the XML does not say. Qt-DAB's is the first.
USUAL_STARTS = (5000, 2048)


def read_uff(stored: Stored) -> tuple[Stored, Layout]:
    head = stored.head(LARGEST_HEADER_BYTES)
    xml, end, rest = head.partition(END)
    root = xml_headers.parse(xml + end) if end else None
    if root is None or (channels := root.find("Sample/Channels")) is None:
        raise damaged_header("XML")
    order = "".join(each.get("Value", "I") for each in channels.findall("Channel"))[:2] or "IQ"
    sample_type = xml_headers.number_type(
        channels.get("Container", "uint8"), len(order) == 2, channels.get("Ordering") == "MSB"
    )
    layout = Layout.stated("Qt-DAB file", sample_type, _quantity(root.find("Sample/Samplerate")))
    if sample_type.width > 1:
        layout.scale = sample_type.scale_for(xml_headers.number("Bits", channels.get("Bits")))
    blocks = root.findall("Datablocks/Datablock")
    require_few_captures(len(blocks))
    lengths = [
        max(0, int(xml_headers.number("Count", block.get("Count")) or 0))
        * (sample_type.width if block.get("Unit", "Channel") == "Channel" else sample_type.size)
        for block in blocks
    ]
    # Only blanks and zeros may lie between the XML and the samples.
    gap = range(len(xml + end), len(head) - len(rest.lstrip(b"\r\n\t ").lstrip(b"\0")) + 1)
    starts = [each for each in (stored.size - sum(lengths), *USUAL_STARTS) if each in gap]
    if not (blocks and starts):
        raise damaged_header("XML")
    start = max(starts)
    if order == "QI":
        swap = functools.partial(_swapped, sample_type.width)
        stored, start = stored.part(start, stored.size).converted(swap), 0
    clock = root.find("Time")
    time = None if clock is None else times.from_text(clock.get("Value", ""))
    # Some versions count in 32 bits, which a long recording overflows.
    lengths[-1] = max(lengths[-1], stored.size - start - sum(lengths[:-1]))
    for block, length in zip(blocks, lengths, strict=True):
        layout.add_capture(stored, start, length, _quantity(block.find("Frequency")), time)
        start, time = start + length, None
    return stored, layout


def _quantity(element: Element | None) -> float | None:
    if element is None:
        return None
    return xml_headers.number(element.tag, element.get("Value"), element.get("Unit", ""))


def _swapped(width: int, pieces: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        rest += piece
        pairs = np.frombuffer(rest, f"V{width}", len(rest) // (2 * width) * 2).reshape(-1, 2)
        yield pairs[:, ::-1].tobytes()
        rest = rest[pairs.nbytes :]
