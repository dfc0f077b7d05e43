# SPDX-License-Identifier: GPL-3.0-or-later
"""Formats that are one header and then samples: SDRangel's .sdriq and NumPy's .npy."""

from __future__ import annotations

import struct
from typing import IO

import numpy as np

from ..base.errors import SenseError
from .recording import Capture, Layout
from .sample_types import SampleType
from .storage import Extent

SDRIQ_HEADER = struct.Struct("<IQQIII")


def read_sdriq(file: IO[bytes], size: int) -> Layout:
    header = file.read(SDRIQ_HEADER.size).ljust(SDRIQ_HEADER.size, b"\0")
    rate, frequency, _, bits, _, _ = SDRIQ_HEADER.unpack(header)
    if bits not in (16, 24) or size < SDRIQ_HEADER.size:
        raise SenseError("its SDRangel header is damaged: repair it with SDRangel's rescuesdriq")
    samples = Extent(SDRIQ_HEADER.size, size - SDRIQ_HEADER.size)
    captures = [Capture([samples], float(frequency) or None)]
    sample_type = SampleType("i", 2 if bits == 16 else 4)
    return Layout("SDRangel file", "its header", captures, sample_type, rate=rate or None)


def is_npy(head: bytes) -> bool:
    return head.startswith(np.lib.format.MAGIC_PREFIX)


def read_npy(file: IO[bytes], size: int) -> Layout:
    try:
        major, _ = np.lib.format.read_magic(file)
        shape, _, dtype = getattr(np.lib.format, f"read_array_header_{major}_0")(file)
    except Exception:  # A damaged header fails in NumPy's parser with many kinds of error.
        raise SenseError("its .npy header is damaged: save it again with numpy.save") from None
    if dtype.kind != "c" or dtype.itemsize > 16 or sum(length != 1 for length in shape) != 1:
        raise SenseError(
            f"it holds {dtype} of shape {shape}: save the samples as one row of complex numbers"
        )
    wanted, present = max(0, *shape) * dtype.itemsize, size - file.tell()
    return Layout(
        "NumPy array",
        "its header",
        [Capture([Extent(file.tell(), min(wanted, present))])],
        SampleType("f", dtype.itemsize // 2, True, dtype.str[0] == ">"),
        warnings=["it is truncated: reading as far as it goes"] if present < wanted else [],
    )
