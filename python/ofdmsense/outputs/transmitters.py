# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey's table of transmitters."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.columns import aligned
from ..base.words import utc
from ..evidence.inventory import Transmitter
from ..evidence.survey import Survey
from ..model.decisions import OTHER, UNNAMED
from .emptiness import level
from .hoppers import Use, gather_hoppers
from .signal_table import hertz

HEADING = (
    *("frequency", "width", "standard", "SNR", "time on", "power"),
    *("first, UTC", "last", "channel"),
)
LEFT_ALIGNED = ("standard", "channel", "first, UTC", "last")
# Lines for what is not OFDM.
MOST_OTHERS = 100


def label_of(transmitter: Transmitter) -> str:
    return OTHER if transmitter.is_other else transmitter.standard or UNNAMED


def with_hoppers_gathered(
    survey: Survey, transmitters: Sequence[Transmitter]
) -> tuple[list[list[Transmitter]], int]:
    """What shares a line, from the lowest frequency up, and how many are left out."""

    def use(each: Transmitter) -> Use:
        return Use(each.edges[1] - each.edges[0], each.share(survey.heard), each.snr_db)

    groups, left_out = gather_hoppers([t for t in transmitters if t.is_other], use, MOST_OTHERS)
    groups += [[each] for each in transmitters if not each.is_other]
    for group in groups:
        group.sort(key=lambda each: sum(each.edges))
    return sorted(groups, key=lambda group: sum(group[0].edges)), left_out


def centre_and_width(transmitter: Transmitter) -> tuple[str, str]:
    """The width is marked where the signal may be wider, or narrower."""
    low, high = transmitter.edges
    mark = "~" * transmitter.vague + ">" * transmitter.cut
    return hertz((low + high) / 2, high - low), mark + hertz(high - low, high - low)


def transmitter_table(survey: Survey, transmitters: Sequence[Transmitter]) -> list[str]:
    days = {utc(time).date() for transmitter in transmitters for time in transmitter.times}
    form = "%m-%d %H:%M:%S" if len(days) > 1 else "%H:%M:%S"
    rows: list[Sequence[str]] = [HEADING]
    groups, more = with_hoppers_gathered(survey, transmitters)
    for [each] in (group for group in groups if len(group) == 1):
        signal = each.as_signal()
        cells = [
            label_of(each),
            f"{each.snr_db:.1f} dB",
            f"{each.share(survey.heard):.1%}",
            level(signal["power_dbfs"], signal["power_dbm"]),
        ]
        cells += [f"{utc(time):{form}}" for time in each.times]
        rows.append([*centre_and_width(each), *cells, each.channel(survey.channel_of) or ""])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    lines = aligned(rows, [HEADING.index(name) for name in LEFT_ALIGNED])
    lines += [_hopper_line(group) for group in groups if len(group) > 1]
    lines += [
        f"  and {more:,} weaker ones that are not OFDM: --signals --others lists them"
    ] * bool(more)
    if left_out := survey.inventory.left_out:
        lines.append(f"  and {left_out:,} more signals, in hops too crowded to list them")
    return lines


def _hopper_line(group: list[Transmitter]) -> str:
    strongest = max(group, key=lambda each: each.snr_db)
    signal, width = strongest.as_signal(), strongest.edges[1] - strongest.edges[0]
    low, high = (hertz(edge, width) for edge in (group[0].edges[0], group[-1].edges[1]))
    return (
        f"  {OTHER}: bursts on {len(group):,} frequencies from {low} to {high}, about "
        f"{hertz(width, 10 * width)} wide, up to {level(signal['power_dbfs'], signal['power_dbm'])}"
    )
