# SPDX-License-Identifier: GPL-3.0-or-later
"""SatDump's .ziq: a header, a note, and samples that may be packed with zstd (its ziq.cpp)."""

from __future__ import annotations

import functools
import struct
from dataclasses import replace

from ..base import containers
from .compression import unpack
from .recording import Layout, damaged_header
from .sample_types import SampleType
from .storage import Stored

HEADER = struct.Struct("<4x?BQQ")


def read_ziq(stored: Stored) -> tuple[Stored, Layout]:
    if stored.size < HEADER.size:
        raise damaged_header("ZIQ")
    packed, bits, rate, note = HEADER.unpack(stored.head(HEADER.size))
    sample_type = SampleType("f" if bits == 32 else "i", bits // 8)
    layout, start = Layout.stated("SatDump file", sample_type, rate), HEADER.size + note
    if packed and start < stored.size:
        stream = stored.part(start, stored.size)
        # SatDump never ends its stream, so every one would seem cut short.
        stored = stream.converted(functools.partial(unpack, containers.ZSTD))
        stored, start = replace(stored, truncated=stream.truncated), 0
    layout.add_capture(stored, start)
    return stored, layout
