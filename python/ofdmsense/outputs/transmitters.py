# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey's table of transmitters."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.words import utc
from ..evidence.inventory import Transmitter
from ..evidence.survey import Survey
from .signal_table import UNNAMED, hertz

HEADING = ("frequency", "width", "standard", "SNR", "time on", "first, UTC", "last", "channel")
LEFT_ALIGNED = ("standard", "channel", "first, UTC", "last")


def centre_and_width(transmitter: Transmitter) -> tuple[str, str]:
    """The width is marked where the signal may be wider, or narrower."""
    low, high = transmitter.edges
    mark = "~" * transmitter.vague + ">" * transmitter.cut
    return hertz((low + high) / 2, high - low), mark + hertz(high - low, high - low)


def transmitter_table(survey: Survey, transmitters: Sequence[Transmitter]) -> list[str]:
    days = {utc(time).date() for transmitter in transmitters for time in transmitter.times}
    form = "%m-%d %H:%M:%S" if len(days) > 1 else "%H:%M:%S"
    rows: list[Sequence[str]] = [HEADING]
    for each in transmitters:
        cells = [
            each.standard or UNNAMED,
            f"{each.snr_db:.1f} dB",
            f"{each.share(survey.heard):.1%}",
        ]
        cells += [f"{utc(time):{form}}" for time in each.times]
        rows.append([*centre_and_width(each), *cells, each.channel(survey.channel_of) or ""])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "".join(
            f"  {cell:{'<' if rows[0][index] in LEFT_ALIGNED else '>'}{widths[index]}}"
            for index, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]
    if left_out := survey.inventory.left_out:
        lines.append(f"  and {left_out:,} more signals, in hops too crowded to list them")
    return lines
