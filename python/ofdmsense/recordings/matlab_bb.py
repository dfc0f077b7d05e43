# SPDX-License-Identifier: GPL-3.0-or-later
"""The .bb of MATLAB's comm.BasebandFileWriter.

MathWorks publishes no layout. This one is read from a file of complex shorts, so a header is
believed only where its type, its sample's size and its length agree with each other.
"""

from __future__ import annotations

import re
import struct

from ..base.errors import SenseError
from .recording import Layout
from .sample_types import SampleType
from .storage import Stored

# After the version: the rate, and the rows and columns of the centre frequencies, which follow.
START = struct.Struct("<20xdII")
# Just before the samples: their type, the bytes of one, their number, and the channels.
SAMPLES = struct.Struct("<BIII")
LARGEST_HEADER_BYTES = 2**22
# In the order of Simulink's built-in data types.
_TYPES = (("f", 8), ("f", 4), ("i", 1), ("u", 1), ("i", 2), ("u", 2), ("i", 4), ("u", 4))
_LIKE_SAMPLES = re.compile(rb"(?=[\0-\x07][\x01\x02\x04\x08\x10]\0{3}.{4}[^\0]\0{3})", re.DOTALL)


def read_bb(stored: Stored) -> tuple[Stored, Layout]:
    head = stored.head(LARGEST_HEADER_BYTES)
    rate, rows, columns = START.unpack_from(head.ljust(START.size, b"\0"))
    fields_at = min(START.size + 8 * rows * columns, len(head))
    has_metadata = any(head[fields_at : fields_at + 4])
    for match in _LIKE_SAMPLES.finditer(head, fields_at + 4):
        code, size, count, channels = SAMPLES.unpack_from(head, match.start())
        (kind, width), start = _TYPES[code], match.start() + SAMPLES.size
        length = size * count * channels
        # The user's metadata is of any size, and then only the file's length shows its end.
        placed = start + length == stored.size if has_metadata else match.start() == fields_at + 4
        if placed and size in (width, 2 * width):
            sample_type = SampleType(kind, width, size > width)
            layout = Layout.stated("MATLAB baseband file", sample_type, rate, channels)
            tunings = set(struct.unpack_from(f"<{rows * columns}d", head, START.size))
            frequency = tunings.pop() if len(tunings) == 1 else None
            layout.add_capture(stored, start, length or None, frequency)
            return stored, layout
    raise SenseError(
        "it is a MATLAB baseband file that is cut short, or of an unknown layout: read it with "
        "comm.BasebandFileReader, and save its samples with save(..., '-v7')"
    )
