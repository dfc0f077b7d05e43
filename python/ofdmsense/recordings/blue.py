# SPDX-License-Identifier: GPL-3.0-or-later
"""MIDAS BLUE and Platinum files, whose headers the sigmf package parses."""

from __future__ import annotations

import math
import os
import struct
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.optional import require
from .compression import unpacked, without_suffix
from .recording import Layout, damaged_header
from .sample_types import SampleType
from .storage import Stored, reason

BLOCK_BYTES = 512
LARGEST_KEYWORDS_BYTES = 2**22
# BLUE counts seconds from 1950.
EPOCH = -631_152_000
# The codes for the units of an axis that may be time: none, and seconds.
TIME_UNITS = (0, 1)
HIGHEST_FREQUENCY = 1e12
_CURE = "save its samples as type 1000, in a format such as CI or CF"


def read_blue(stored: Stored) -> tuple[Stored, Layout]:
    [converter] = require("a MIDAS BLUE file", "sigmf.convert.blue")
    if stored.size < BLOCK_BYTES:
        raise damaged_header("BLUE")
    try:
        fixed, adjunct, frequency = _parse(converter, stored)
        sample_type = SampleType.named(converter.blue_to_sigmf_type_str(fixed))
        start, length = int(fixed["data_start"]), int(fixed["data_size"])
        time = fixed["timecode"] and fixed["timecode"] + EPOCH + adjunct.get("xstart", 0)
        time += float(fixed["keywords"].get("TC_PREC", 0)) * bool(time)
    except converter.SigMFConversionError as error:
        raise SenseError(
            f"it is a BLUE file that cannot be read ({reason(error)}): {_CURE}"
        ) from None
    except (struct.error, ValueError, TypeError, OverflowError, OSError):
        raise damaged_header("BLUE") from None
    if not sample_type or fixed["format"][1] == "A" or not _is_time_series(adjunct):
        raise SenseError(
            f"it is a BLUE file of type {fixed['type']} that holds no unbroken run of samples in "
            f"time: {_CURE}"
        )
    # A step of 1 is what a writer puts that knows no rate.
    rate = None if adjunct["xdelta"] == 1 else float(f"{1 / adjunct['xdelta']:.13g}")
    layout = Layout.stated("MIDAS BLUE file", sample_type, rate)
    if fixed["detached"]:
        path = os.path.splitext(without_suffix(stored.path))[0] + ".det"
        if not os.path.exists(path):
            raise SenseError(
                f"its data file, {os.path.basename(path)}, is missing: put it beside it"
            )
        stored, layout.compression = unpacked(path)
    layout.add_capture(stored, start, length or None, frequency, time)
    return stored, layout


def _parse(converter: Any, stored: Stored) -> tuple[dict[str, Any], dict[str, Any], float | None]:
    """The fixed header, the adjunct and the frequency.

    The package takes only a path, believes any size, and reads the header in the samples' byte
    order. So it is given a bounded copy of the headers in which both orders are the header's.
    """
    import tempfile

    head = stored.head(BLOCK_BYTES)
    swapped = head[4:8] == b"IEEE"
    block, size = struct.unpack_from(">ii" if swapped else "<ii", head, 24)
    with stored.open() as file:
        file.seek(max(0, block) * BLOCK_BYTES)
        keywords = file.read(size) if 0 < size <= LARGEST_KEYWORDS_BYTES else b""
    # They come after the samples, so a file that is cut short has lost them.
    size = size if len(keywords) == size else 0
    place = struct.pack(">ii" if swapped else "<ii", 1, size)

    def quiet(record: Any) -> bool:  # It warns of a checksum that the copy no longer has.
        return bool(record.pathname != converter.__file__)

    converter.log.addFilter(quiet)
    try:
        with tempfile.NamedTemporaryFile(buffering=0) as copy:
            copy.write(head[:8] + head[4:8] + head[12:24] + place + head[32:] + keywords)
            fixed, adjunct = converter.read_hcb(copy.name)
            entries = converter.read_extended_header(copy.name, fixed)
    finally:
        converter.log.removeFilter(quiet)
    fixed["data_rep"] = head[8:12].decode("latin-1")
    converter.validate_fixed(fixed)
    tunings = [fixed["keywords"]["RF_FREQ"]] if "RF_FREQ" in fixed["keywords"] else []
    for entry in entries:
        if entry["tag"] == "RF_FREQ":
            value = entry["value"]
            # It reads numbers as little-endian, whatever the header's order.
            if swapped and entry["type"] != "A" and entry["type"] in converter.TYPE_MAP:
                tunings.append(np.array(value, converter.TYPE_MAP[entry["type"]]).byteswap())
            tunings.append(value)
    hertz = (each for each in map(float, tunings) if 1 <= each < HIGHEST_FREQUENCY)
    return fixed, adjunct, next(hertz, None)


def _is_time_series(adjunct: dict[str, Any]) -> bool:
    """Type 2000 is rows, which must follow each other without a gap."""
    if adjunct.get("xunits") not in TIME_UNITS:
        return False
    return "subsize" not in adjunct or math.isclose(
        adjunct["ydelta"], adjunct["subsize"] * adjunct["xdelta"], rel_tol=1e-6
    )
