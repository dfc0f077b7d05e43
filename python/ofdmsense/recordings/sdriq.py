# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq: one header, and then samples."""

from __future__ import annotations

import struct
import zlib
from typing import IO

from ..base.errors import SenseError
from .recording import Capture, Layout
from .sample_types import SampleType
from .storage import Extent

HEADER = struct.Struct("<IQQIII")


def is_sdriq(head: bytes) -> bool:
    """It has no mark, but its header ends in a checksum."""
    if len(head) < HEADER.size:
        return False
    *_, bits, _, checksum = HEADER.unpack_from(head)
    return bits in (16, 24) and checksum == zlib.crc32(head[: HEADER.size - 4])


def read_sdriq(file: IO[bytes], size: int) -> Layout:
    rate, frequency, _, bits, _, _ = HEADER.unpack(file.read(HEADER.size).ljust(HEADER.size, b"\0"))
    if bits not in (16, 24) or size < HEADER.size:
        raise SenseError("its SDRangel header is damaged: repair it with SDRangel's rescuesdriq")
    captures = [Capture([Extent(HEADER.size, size - HEADER.size)], float(frequency) or None)]
    sample_type = SampleType("i", 2 if bits == 16 else 4)
    return Layout("SDRangel file", "its header", captures, sample_type, rate=rate or None)
