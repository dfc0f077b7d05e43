# SPDX-License-Identifier: GPL-3.0-or-later
"""A report for a terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..base.columns import aligned
from ..base.words import count_of, printable, utc
from ..model.decisions import UNNAMED
from ..outputs.signal_table import hertz
from .joining import family_of
from .occupancy import HOUR
from .queries import DAY
from .report import Report
from .store import Row

# With more, a grid of percentages takes the place of a line for each channel and hour.
MOST_HOUR_LINES = 100
# Of one transmitter's events, and of one sensor's gaps.
MOST_LISTED = 5
HEALTH = {
    "listening": "is listening",
    "silent": "has sent no news since {0}",
    "stopped": "last listened at {0}",
    "failed": "has failed: {1}",
}
BUSY_HEADING = ("busy", "95% interval", "unsure", "heard", "revisit", "power")


def report_lines(report: Report) -> Iterator[str]:
    if not report.sensors:
        yield "The store is empty: add a run to it with --store."
        return
    yield f"From {when(report.since)} to {when(report.until)}. Times are UTC."
    sections = {
        "Sensors": _sensors(report),
        "What changed": list(_changes(report)) or ["  Nothing, while the sensors were listening."],
        "Transmitters": _transmitters(report),
        "Channels, in the time that each was heard": _channels(report),
        "Hour by hour": _hours(report),
    }
    for title, lines in sections.items():
        yield from ("", title)
        yield from [line if line.isprintable() else printable(line) for line in lines] or [
            "  None."
        ]


def when(seconds: float) -> str:
    return f"{utc(seconds):%Y-%m-%d %H:%M:%S}"


def label(transmitter: Row) -> str:
    """Its place, its standard, and the user's name for it."""
    name = f' "{transmitter["name"]}"' if transmitter["name"] else ""
    return f"{_centre(transmitter)} {_standard(transmitter)}{name}"


def _centre(transmitter: Row) -> str:
    return hertz(transmitter["frequency"], transmitter["bandwidth"])


def _width(width: float) -> str:
    return hertz(width, width)


def _standard(transmitter: Row) -> str:
    return transmitter["standard"] or family_of(transmitter["kind"], None)


def _duration(seconds: float) -> str:
    for unit, length in (("days", DAY), ("h", HOUR), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.3g} s"


def _sensors(report: Report) -> Iterator[str]:
    for sensor in report.sensors:
        place = "" if sensor["latitude"] is None else " at {latitude}, {longitude}".format(**sensor)
        health = HEALTH[sensor["health"]].format(when(sensor["last_news"]), sensor["fault"])
        yield f"  {sensor['name']}{place} {health}"
        gaps = sensor["not_listening"]
        if earlier := gaps[:-MOST_LISTED]:
            total = _duration(sum(end - start for start, end in earlier))
            yield f"    not listening for {total} in {count_of(len(earlier), 'earlier gap')}"
        for start, end in gaps[-MOST_LISTED:]:
            yield f"    not listening from {when(start)} to {when(end)} ({_duration(end - start)})"


def _changes(report: Report) -> Iterator[str]:
    names = {each["id"]: label(each) for each in report.transmitters}
    shown = [event for events in report.changes.values() for event in events[-MOST_LISTED:]]
    rows = [
        (when(e["time"]), e["event"], names.get(e["transmitter"]) or e["sensor"], _detail(e))
        for e in sorted(shown, key=lambda event: (event["time"], event["id"]))
    ]
    yield from _table(None, rows, left=range(4))
    if earlier := len(report.events) - len(shown):
        yield f"  and {count_of(earlier, 'earlier event')} of these, which --json lists"


def _detail(event: Row) -> str:
    if event["event"] == "failed":
        return str(event["reason"])
    was, parts = event.get("was", {}), []
    if "standard" in was:
        parts.append(f"was {was['standard'] or UNNAMED}")
    if "bandwidth" in was:
        parts.append(f"{_width(was['bandwidth'])} wide, now {_width(event['bandwidth'])}")
    if "snr_db" in was:
        parts.append(f"SNR {was['snr_db']:.0f} dB, now {event['snr_db']:.0f} dB")
    if "identities" in was or event["event"] == "new":
        parts.append(event["identity"])
    return "; ".join(filter(None, parts))


def _transmitters(report: Report) -> Iterator[str]:
    heading = (
        "id",
        "frequency",
        "width",
        "SNR",
        "standard",
        "state",
        "first",
        "last",
        "heard by",
        "",
    )
    rows = []
    for each in report.transmitters:
        known = f"known as {each['name']}" if each["name"] else "known" * each["known"]
        notes = (each["channel"], each["identity"], known)
        rows.append(
            (
                *(each["id"], _centre(each), ">" * each["cut"] + _width(each["bandwidth"])),
                "" if each["snr_db"] is None else f"{each['snr_db']:.1f} dB",
                *(_standard(each), each["state"]),
                *(when(each[key])[:-3] for key in ("first_seen", "last_seen")),
                ", ".join(hearing["sensor"] for hearing in each["heard_by"]),
                "; ".join(filter(None, notes)),
            )
        )
    yield from _table(heading, rows, left=range(4, 10))
    if report.others_left_out:
        yield f"  --others lists {report.others_left_out:,} more, of what is not OFDM."


def _channel_name(report: Report, row: Row) -> str:
    sensor = f"{row['sensor']} " * (len(report.sensors) > 1)
    return f"{sensor}{round(row['frequency'] / 1e6, 3):.9g} MHz {row['name'] or ''}".rstrip()


def _busy_cells(row: Row) -> tuple[str, ...]:
    unit, power = (
        ("dBm", row["power_dbm"]) if row["power_dbm"] is not None else ("dBFS", row["power_dbfs"])
    )
    # In thousandths, rounded outwards.
    low, high = round(1e4 * row["busy_low"]) // 10, -(round(-1e4 * row["busy_high"]) // 10)
    return (
        f"{row['busy']:.1%}",
        f"{low / 10:.1f} to {high / 10:.1f}%",
        f"{row['unsure']:.1%}",
        _duration(row["heard_seconds"]),
        "-" if row["revisit_seconds"] is None else _duration(row["revisit_seconds"]),
        "" if power is None else f"{power:.1f} {unit}",
    )


def _in_order(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (row["sensor"], row["frequency"]))


def _channels(report: Report) -> Iterator[str]:
    rows = [(_channel_name(report, r), *_busy_cells(r)) for r in _in_order(report.rows("channels"))]
    return _table(("channel", *BUSY_HEADING), rows, left=[0])


def _hours(report: Report) -> Iterator[str]:
    cells = report.occupancy["cells"]
    if (
        len(cells["start"]) <= MOST_HOUR_LINES
        or len({c["frequency"] for c in report.channels.values()}) == 1
    ):
        rows = [
            (_channel_name(report, row), when(row["time"])[:-3], *_busy_cells(row))
            for row in _in_order(report.rows("hours"))
        ]
        yield from _table(("channel", "hour", *BUSY_HEADING), rows, left=[0, 1])
        return
    yield "  Percent busy. A dot is an hour in which it was not heard, and ? one that is much"
    yield "  unsure. --freq gives one channel's hours with their intervals, and --csv gives all."
    days: dict[int, dict[int, list[str]]] = defaultdict(lambda: defaultdict(lambda: ["   ."] * 24))
    for start, channel, busy, unsure in zip(
        *(cells[key] for key in ("start", "channel", "busy", "unsure")), strict=True
    ):
        # Only what was never busy is 0.
        text = (
            "   ?"
            if unsure > max(busy, 0.1)
            else "  <1"
            if 0 < busy < 0.005
            else f"{100 * busy:4.0f}"
        )
        days[start // DAY][channel][start % DAY // HOUR] = text
    names = {number: _channel_name(report, row) for number, row in report.channels.items()}
    width = max(10, *map(len, names.values()))
    for day, rows_of_day in days.items():
        hours = slice(
            max(int(report.since - day * DAY) // HOUR, 0), int(report.until - day * DAY) // HOUR + 1
        )
        yield ""
        yield f"  {when(day * DAY)[:10]:{width}}" + "".join(f" {h:02}h" for h in range(24)[hours])
        for number in filter(rows_of_day.__contains__, names):
            yield f"  {names[number]:{width}}{''.join(rows_of_day[number][hours])}"


def _table(
    heading: Sequence[str] | None, rows: Sequence[Sequence[Any]], left: Sequence[int]
) -> Iterator[str]:
    """Nothing, if there are no rows."""
    lines = [list(map(str, row)) for row in ([heading] if heading and rows else []) + list(rows)]
    yield from aligned(lines, left)
