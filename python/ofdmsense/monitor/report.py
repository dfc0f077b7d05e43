# SPDX-License-Identifier: GPL-3.0-or-later
"""A report on a period: what changed, and how busy each channel was, hour by hour."""

from __future__ import annotations

import csv
import json
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

from ..base.errors import SenseError
from ..base.words import no_formula, timestamp, with_unit
from ..model.decisions import OFDM
from . import queries
from .events import read_events
from .store import Row, Store

# With no start given, a report covers so many of the latest hours in which anything was heard.
USUAL_HOURS = 24
TABLES = ("hours", "channels", "transmitters", "events")
TRANSMITTER_COLUMNS = (
    *("frequency", "bandwidth", "kind", "standard", "channel", "identity", "identities", "snr_db"),
    *("power_dbfs", "power_dbm", "first_seen", "last_seen", "known", "name"),
)
TIMES = ("first_seen", "last_seen")


class Report:
    """`frequency` keeps only the channels and transmitters that cover it.

    Transmitters that are not OFDM, and their events, are only counted unless it has the `others`.
    """

    def __init__(
        self,
        store: Store,
        since: float | None = None,
        until: float | None = None,
        frequency: float | None = None,
        others: bool = False,
    ) -> None:
        self.now = now = time.time()
        first, last = queries.extent(store) or (now, now)
        self.until = until if until is not None else max(last, now) if since else last
        self.since = min(
            max(_usual_start(store, self.until) if since is None else since, first), self.until
        )
        self.sensors = queries.sensors(store, now)
        for sensor in self.sensors:
            sensor["not_listening"] = queries.gaps(store, sensor["id"], self.since, self.until)
        #: Every one, by its id.
        self.channels = {channel["id"]: channel for channel in queries.channels(store, now)}
        self.occupancy = queries.occupancy(store, self.since, self.until)
        self.transmitters = [
            each for each in queries.transmitters(store, now) if each["first_seen"] <= self.until
        ]
        condition = "time BETWEEN ? AND ? ORDER BY time, id"
        # A signal may outlast the last decision of its run.
        self.events = read_events(store, condition, self.since, until or self.until + 1)
        if frequency is not None:
            self._narrow(frequency)
        self.others_left_out = 0 if others else sum(t["kind"] != OFDM for t in self.transmitters)
        if not others:
            self.transmitters = [each for each in self.transmitters if each["kind"] == OFDM]
            self.events = [event for event in self.events if event.get("kind", OFDM) == OFDM]
        #: By the transmitters' ids.
        self.changes: dict[int | None, list[Row]] = defaultdict(list)
        for event in self.events:
            self.changes[event["transmitter"]].append(event)
        for each in self.transmitters:
            each["changes"] = list(dict.fromkeys(e["event"] for e in self.changes[each["id"]]))

    def table(self, name: str) -> dict[str, Sequence[Any]]:
        """The columns of `hours` or `channels`."""
        columns = dict(self.occupancy["cells" if name == "hours" else "totals"])
        channels = [self.channels[number] for number in columns.pop("channel")]
        leading = {key: [c[key] for c in channels] for key in ("sensor", "frequency", "name")}
        if name == "channels":
            return leading | {k: [c[k] for c in channels] for k in ("low", "high")} | columns
        starts = columns.pop("start")
        names = {start: timestamp(start)[:19] + "Z" for start in set(starts)}
        return {"time": starts, "utc": [names[start] for start in starts], **leading, **columns}

    def rows(self, name: str) -> Iterator[Row]:
        table = self.table(name)
        keys = tuple(table)
        return (dict(zip(keys, row, strict=False)) for row in zip(*table.values(), strict=True))

    def write_json(self, stream: TextIO) -> None:
        report = {
            "since": self.since,
            "until": self.until,
            "sensors": self.sensors,
            "transmitters": self.transmitters,
            "events": self.events,
            "channels": list(self.rows("channels")),
            "hours": list(self.rows("hours")),
        }
        stream.write(json.dumps(report, check_circular=False) + "\n")

    def write_csv(self, stream: TextIO, name: str) -> None:
        table: dict[str, Iterable[Any]]
        if name in ("hours", "channels"):
            table = dict(self.table(name))
            for key in ("sensor", "name"):
                cells = {value: _cell(key, value) for value in set(table[key])}
                table[key] = map(cells.get, table[key])
        else:
            keys: tuple[str, ...] = ("id", "state", *TRANSMITTER_COLUMNS, "changes")
            if name == "events":
                keys = ("id", "utc", "event", "sensor", "transmitter", *TRANSMITTER_COLUMNS)
                keys += ("was", "reason")
            table = {key: [_cell(key, row.get(key)) for row in getattr(self, name)] for key in keys}
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(table)
        writer.writerows(zip(*table.values(), strict=True))

    def _narrow(self, frequency: float) -> None:
        def covers(each: Row) -> bool:
            return (
                "frequency" not in each
                or abs(each["frequency"] - frequency) <= each["bandwidth"] / 2
            )

        self.channels = {
            k: c for k, c in self.channels.items() if c["low"] <= frequency < c["high"]
        }
        self.transmitters = list(filter(covers, self.transmitters))
        self.events = list(filter(covers, self.events))
        if not (self.channels or self.transmitters):
            raise SenseError(
                f"nothing in the store covers {with_unit(frequency, 'Hz')}: leave --freq out to "
                "see what does"
            )
        for name in ("cells", "totals"):
            columns = self.occupancy[name]
            kept = [i for i, number in enumerate(columns["channel"]) if number in self.channels]
            self.occupancy[name] = {key: [each[i] for i in kept] for key, each in columns.items()}


def _usual_start(store: Store, until: float) -> float:
    query = "SELECT DISTINCT start FROM hours WHERE start < ? ORDER BY start DESC LIMIT ?"
    hours = store.rows(query, until, USUAL_HOURS + 2)
    # The latest hour is only begun.
    return float(hours[USUAL_HOURS]["start"]) if len(hours) > USUAL_HOURS + 1 else 0


def _cell(key: str, value: Any) -> Any:
    if key in TIMES and value is not None:
        return timestamp(value)
    if key == "changes":
        return " ".join(value)
    if isinstance(value, list | dict | bool):
        return json.dumps(value) if value or value is False else None
    return no_formula(value) if isinstance(value, str) else value
