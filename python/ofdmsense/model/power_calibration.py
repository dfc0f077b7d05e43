# SPDX-License-Identifier: GPL-3.0-or-later
"""What turns dBFS into dBm: one offset, or a table by frequency and gain."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.dialects import SPELLINGS, Dialect, delimiter_of
from ..base.errors import SenseError
from ..base.limits import require_finite
from ..base.native import native
from ..base.quantities import DECIBELS, FREQUENCY, LEAST_HERTZ, Kind, parse_quantity
from ..base.text import read_text

MOST_BYTES = 2**20
# No receiver's full scale or noise lies further from 0, and squares must not overflow.
MOST_DECIBELS = 300
DBFS = Kind("a level in dBFS", "-45 or -45dBFS", {"": 1, "db": 1, "dbfs": 1})
OFFSET = Kind("a level in dB", "-30 or -30dB", {"": 1, "db": 1, "dbm": 1})
#: By how a heading starts.
COLUMNS = {"freq": "frequency", "gain": "gain", "offset": "offset"}
EXAMPLE = "head it frequency,gain,offset, with lines such as 474M,30,-41.5"

Row = dict[str, float]


@dataclass(frozen=True)
class PowerCalibration:
    """dBm is dBFS plus the offset, at one gain. A lone offset has no frequencies."""

    frequencies: tuple[float, ...]
    offsets: tuple[float, ...]

    def offset_at(self, frequency: Any) -> Any:
        """Interpolated, and held beyond the ends. A table gives NaN for an unknown frequency."""
        if len(self.offsets) == 1:
            return self.offsets[0]
        return np.interp(
            math.nan if frequency is None else frequency, self.frequencies, self.offsets
        )

    def covers(self, frequency: float) -> bool:
        return not self.frequencies or self.frequencies[0] <= frequency <= self.frequencies[-1]

    def design(self) -> native.power_calibration:
        return native.power_calibration(
            frequencies=np.array(self.frequencies), offsets=np.array(self.offsets)
        )


def decibels_in(name: str, value: float | str, kind: Kind) -> float:
    level = require_finite(name, value, kind)
    if abs(level) > MOST_DECIBELS:
        raise SenseError(f"{name} is {level:g} dB: give one like {kind.examples}")
    return level


def read_calibration(
    source: float | str | os.PathLike[str], gain: float | str | None = None
) -> PowerCalibration:
    """`source` is an offset or a table's file. A table of several gains needs the receiver's."""
    if isinstance(source, os.PathLike):
        source = os.fspath(source)
    if not isinstance(source, str) or _is_number(source):
        return PowerCalibration((), (decibels_in("the calibration", source, OFFSET),))
    if not os.path.exists(source):
        raise SenseError(
            f"the calibration {source!r} is neither a number nor a file: give an offset in dB, "
            "such as -30, or a CSV table"
        )
    gain = None if gain is None else require_finite("the gain", gain, DECIBELS)
    by_frequency: dict[float, dict[float, float]] = {}
    for row in _rows(source):
        gains = by_frequency.setdefault(row.get("frequency", 0), {})
        if gains.setdefault(row.get("gain", math.inf), row["offset"]) != row["offset"]:
            raise SenseError(f"{source} has two offsets for one frequency and gain: keep one")
    if gain is None and len({own for gains in by_frequency.values() for own in gains}) > 1:
        raise SenseError(f"{source} is for several gains: give the receiver's, as in --gain 30")
    frequencies = sorted(by_frequency)
    offsets = [_at_gain(by_frequency[each], gain, source) for each in frequencies]
    return PowerCalibration(tuple(filter(None, frequencies)), tuple(offsets))


def _is_number(text: str) -> bool:
    return bool(re.match(r"\s*[-+\u2212\u2013]?[.,]?\d[^/\\]*$", text)) and not (
        os.path.exists(text) or text.lower().endswith((".csv", ".txt", ".tsv"))
    )


def _at_gain(offsets: dict[float, float], gain: float | None, path: str) -> float:
    gains = sorted(offsets)
    if gain is None or gains == [math.inf]:
        return offsets[gains[0]]
    if not gains[0] <= gain <= gains[-1]:
        known = f"{gains[0]:g}" + f" to {gains[-1]:g}" * (len(gains) > 1)
        raise SenseError(
            f"{path} is for a gain of {known} dB, not {gain:g}: use such a gain, or add this one"
        )
    return float(np.interp(gain, gains, [offsets[each] for each in gains]))


def _rows(path: str) -> list[Row]:
    lines = read_text(path, MOST_BYTES).translate(SPELLINGS).split("\n")
    # The heading has no decimal commas to mislead.
    named = [line for line in lines if "offset" in line.lower() and line.lstrip()[:1] != "#"]
    table = Dialect(delimiter_of(named[:1] or lines), False).rows(lines)
    numbered = [(number, cells) for number, cells in enumerate(table, 1) if cells]
    numbered = [row for row in numbered if not row[1][0].lower().startswith("sep=")]
    headings = [cell.strip(" '").lower() for cell in numbered[0][1]] if numbered else []
    columns = {
        name: index
        for index, heading in enumerate(headings)
        for start, name in COLUMNS.items()
        if heading.startswith(start)
    }
    if "offset" not in columns or len(numbered) < 2:
        raise SenseError(f"{path} is no table of offsets: {EXAMPLE}")
    unit = re.search("[kmg]hz", headings[columns["frequency"]]) if "frequency" in columns else None
    rows = []
    for number, cells in numbered[1:]:
        try:
            if len(cells) > len(headings) or len(cells) <= max(columns.values()):
                raise SenseError(f"it has {len(cells)} cells under {len(headings)} headings")
            rows.append(
                {key: _value(key, cells[i], unit[0] if unit else "") for key, i in columns.items()}
            )
        except SenseError as error:
            raise SenseError(f"in line {number} of {path}, {error}") from None
    return rows


def _value(column: str, cell: str, unit: str) -> float:
    cell = cell.strip(" '")
    if column != "frequency":
        return decibels_in(f"the {column}", cell, OFFSET)
    hertz = parse_quantity(cell + unit * cell[-1:].isdigit(), FREQUENCY)
    if hertz < LEAST_HERTZ:
        raise SenseError(f"the frequency is only {hertz:g} Hz: give it its k, M or G")
    return hertz
