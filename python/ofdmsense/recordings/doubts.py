# SPDX-License-Identifier: GPL-3.0-or-later
"""Signs that a recording is being read with the wrong format, rate or frequency."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping

import numpy as np

from ..base.words import with_unit
from . import likeness
from .recording import Doubt
from .sample_types import SampleType
from .storage import PIECE_BYTES, Extent, Pipe, Stored

# A crystal's error, or a name's rounding, is less than this share, and is no contradiction.
TOLERANCE = 1e-3
# How far into a recording to look for bytes that are not silence.
MOST_PROBED_BYTES = 2**23
# How long a pipe has to bring enough of them.
PROBE_SECONDS = 0.5
_UNITS = {"rate": "S/s", "frequency": "Hz"}


def probe(storage: Stored | Pipe, extents: list[Extent]) -> np.ndarray:
    """Rows of a recording's first bytes that vary."""
    if isinstance(storage, Pipe) and extents:
        start = extents[0].offset
        storage.read_ahead(start + likeness.MOST_ROWS * likeness.ROW_BYTES, PROBE_SECONDS)
        return likeness.varied_rows(storage.held[start:])[: likeness.MOST_ROWS]
    found, rest, done = [likeness.varied_rows(b"")], b"", 0
    if not extents:
        return found[0]
    with storage.reader() as pieces, contextlib.closing(pieces(extents, PIECE_BYTES // 8)) as read:
        for piece in read:
            rest, done = rest + piece, done + len(piece)
            found.append(likeness.varied_rows(rest))
            rest = rest[len(rest) // likeness.ROW_BYTES * likeness.ROW_BYTES :]
            if sum(map(len, found)) >= likeness.MOST_ROWS or done >= MOST_PROBED_BYTES:
                break
    return np.concatenate(found)[: likeness.MOST_ROWS]


def of_format(
    rows: np.ndarray, claims: Mapping[str, SampleType | None], warnings: list[str]
) -> list[Doubt]:
    """`claims` are by their origins, and the first is in use. The samples have the last word."""
    (origin, used), *others = [(o, claim) for o, claim in claims.items() if claim]
    seen = likeness.likeliest(rows, used)
    if seen and seen != used:
        reason = f"{origin} says {used}, but the samples look like {seen}, which is likelier"
        return [Doubt("format", str(used), str(seen), f"{reason}: give --format {seen}")]
    if likeness.look_random(rows):
        reason = "its bytes are as even as compressed data, and like no type of sample"
        return [Doubt("format", str(used), None, f"{reason}: check what made it")]
    for other, claim in others:
        if claim.as_complex() == used.as_complex():
            continue
        said = f"{origin} says {used} and {other} says {claim}"
        if likeness.likeliest(rows, claim) not in (claim, None):
            warnings.append(f"{said}: the samples look like {used}, so that is likelier")
        elif origin == "--format":
            reason = f"{said}, which is likelier: leave --format out, unless the file is wrong"
            return [Doubt("format", str(used), str(claim), reason)]
        else:
            warnings.append(f"{said}: using the former, which is likelier, or give --format")
        break
    return []


def of_number(
    about: str, claims: Mapping[str, float | None], derived: str | None, warnings: list[str]
) -> list[Doubt]:
    """As of_format, for the rate or the frequency.

    What a recorder wrote is likelier than what was typed, and a header likelier than a name. The
    origin `derived` only repeats what was once typed.
    """
    known = [(origin, value) for origin, value in claims.items() if value is not None]
    known[1:] = [(origin, value) for origin, value in known[1:] if origin != derived]
    if len(known) < 2 or any(agree(known[0][1], value) for _, value in known[1:]):
        return []
    (origin, used), (other, claim), unit = known[0], known[1], _UNITS[about]
    said = f"{origin} says {with_unit(used, unit)} and {other} says {with_unit(claim, unit)}"
    option = f"--{about[:4]}"
    if origin == option:
        cure = f"leave {option} out, unless the file is wrong"
    elif origin == derived:
        cure = f"give {option} {claim:.10g}, with --annotate to mend it, or rename the file"
    else:
        # A name often gives a signal's frequency rather than the capture's.
        warnings += [f"{said}: using the former, which is likelier, or give {option}"] * (
            about == "rate"
        )
        return []
    return [Doubt(about, used, claim, f"{said}, which is likelier: {cure}")]


def agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TOLERANCE)
