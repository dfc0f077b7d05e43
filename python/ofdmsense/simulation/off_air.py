# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector on public off-air captures, in the form in which each was published."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.errors import SenseError
from ..design.config import Config
from ..engine.arrays import detect
from .runs import Claim, Row, Run, Table

RATIO, PFA, FRAMES = 0.2, 0.01, 20


def _paired(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32).view(np.complex64)


def _from_itpp(content: bytes) -> np.ndarray:
    """An IT++ variable is its name, its type and a description, then its length and its values."""
    header = re.search(rb"capbuf\0dcvec\0[^\0]*\0", content)
    if not header:
        raise ValueError("it has no complex vector named capbuf")
    count = int.from_bytes(content[header.end() : header.end() + 8], "little")
    return np.frombuffer(content, "<c16", count, header.end() + 8)


def _from_au(content: bytes) -> np.ndarray:
    return _paired(np.frombuffer(content, ">i2", offset=int.from_bytes(content[4:8], "big")))


class Capture(NamedTuple):
    file: str
    standard: str
    rate: float
    read: Callable[[bytes], np.ndarray]


#: docs/results.md says where each is.
CAPTURES = (
    Capture("capbuf_0000.it", "lte", 1.92e6, _from_itpp),
    Capture(
        "f2360_s19.2_bw20_0.08s_hackrf.bin",
        "lte",
        19.2e6,
        lambda content: _paired(np.frombuffer(content, np.int8)),
    ),
    Capture(
        "DAB_real_2.048MHz_IQ_float.dat",
        "dab",
        2.048e6,
        lambda content: np.frombuffer(content, "<c8"),
    ),
    Capture("Kuwait.15110.1.12k.iq.au", "drm-b", 12001, _from_au),
)


def off_air(run: Run) -> Iterator[Table]:
    """Of the captures in `run.captures`. Those that are not there have empty rows."""
    paths = [Path(run.captures or "") / capture.file for capture in CAPTURES]
    if not (run.captures and any(path.is_file() for path in paths)):
        names = ", ".join(capture.file for capture in CAPTURES)
        raise SenseError(f"off-air needs --captures, with a folder that holds any of {names}")
    rows: list[Row] = [
        {"file": capture.file, "standard": capture.standard}
        | (_count(capture, path) if path.is_file() else {})
        for capture, path in zip(CAPTURES, paths, strict=True)
    ]
    occupied, windows = (sum(row.get(key, 0) for row in rows) for key in ("occupied", "windows"))
    claim = Claim(f"every window is found: {occupied} of {windows}", occupied == windows)
    yield Table("off_air", f"Public captures at ratio {RATIO} and Pfa {PFA}", rows, None, [claim])


def _count(capture: Capture, path: Path) -> Row:
    try:
        samples = capture.read(path.read_bytes())
    except (OSError, ValueError, OverflowError) as error:
        raise SenseError(f"cannot read {path} ({error}): download it again") from None
    config = Config(capture.standard, capture.rate, ratio=RATIO, pfa=PFA, frames=FRAMES)
    decisions = detect(samples, config)
    return {"windows": len(decisions), "occupied": int(decisions.occupied.sum())}
