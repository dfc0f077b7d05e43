# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq: one header, and then samples (its sdrbase/dsp/filerecord.h)."""

from __future__ import annotations

import struct
import zlib

from ..base.errors import SenseError
from .recording import Layout
from .sample_types import SampleType
from .storage import Stored

HEADER = struct.Struct("<IQQIII")
# Older versions give the start in seconds, and newer in milliseconds. This is 5138, or 1973.
LEAST_MILLISECONDS = 1e11


def is_sdriq(head: bytes) -> bool:
    """It has no mark, but its header ends in a checksum."""
    if len(head) < HEADER.size:
        return False
    *_, bits, _, checksum = HEADER.unpack_from(head)
    return bits in (16, 24) and checksum == zlib.crc32(head[: HEADER.size - 4])


def read_sdriq(stored: Stored) -> tuple[Stored, Layout]:
    head = stored.head(HEADER.size).ljust(HEADER.size, b"\0")
    rate, frequency, start, bits, _, _ = HEADER.unpack(head)
    if bits not in (16, 24) or stored.size < HEADER.size:
        raise SenseError("its SDRangel header is damaged: repair it with SDRangel's rescuesdriq")
    sample_type = SampleType("i", 2 if bits == 16 else 4)
    layout = Layout.stated("SDRangel file", sample_type, rate)
    layout.scale = sample_type.scale_for(bits)
    time = start / 1000 if start >= LEAST_MILLISECONDS else start
    layout.add_capture(stored, HEADER.size, None, frequency, time)
    return stored, layout
