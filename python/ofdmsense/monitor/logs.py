# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports a log of decisions or of signals, as any release's --log wrote it."""

from __future__ import annotations

import csv
import hashlib
import itertools
import json
import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.words import count_of
from ..evidence.placing import EDGE_SHARE, ScanChannel
from ..outputs.log import MARKS, SAMPLED_BYTES
from ..outputs.log_dialect import Dialect
from .history import add_reading
from .joining import family_of
from .readings import LARGEST_NUMBER, LATEST_TIME, STOPPED, Reading, Run
from .recorder import DOWNTIME_SECONDS, RECORDED_SECONDS, Recorder
from .store import Store

# Without a map, only a window that noise would not give in a month shows a transmitter.
CONVINCING_P = 1e-12
# Records for finding the sample rate, and readings in one transaction.
RATE_RECORDS, MOST_AT_ONCE = 1000, 200
TEXT_KEYS = ("standard", "status", "kind", "channel")
FLAG_KEYS = ("occupied", "free", "empty", "cut", "ongoing")
NUMBER_KEYS = (
    *("sample_start", "sample_count", "time", "frequency", "breaks", "p_value", "offset_low"),
    *("offset_high", "snr_db", "subcarrier_spacing", "power_dbfs", "noise_dbfs", "power_dbm"),
    "unexplained_low",
)
COLUMNS = np.dtype(
    [(key, float) for key in NUMBER_KEYS]
    + [(key, bool) for key in ("occupied", "free", "empty")]
    + [("status", "U16")]
)
UNREADABLE = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
    RecursionError,
    csv.Error,
)

Record = dict[str, Any]


@dataclass
class Imported:
    kind: str
    added: int = 0
    earlier: int = 0
    unreadable: int = 0
    #: Whether its signals are moments, for want of the sample rate.
    timeless: bool = False

    def __str__(self) -> str:
        text = f"added {count_of(self.added, self.kind.removesuffix('s'))}"
        if self.earlier:
            text += f"; {self.earlier:,} were in the store already"
        if self.unreadable:
            text += f"; passed over {count_of(self.unreadable, 'line')} that could not be read"
        if self.timeless:
            text += "; it does not tell the sample rate, so without --rate they have no duration"
        return text


class Log:
    def __init__(self, path: str) -> None:
        self.path = path
        try:
            with open(path, "rb") as file:
                head = file.read(SAMPLED_BYTES)
        except OSError as error:
            raise SenseError(f"cannot read {path} ({error.strerror}): check its name") from None
        for kind, is_csv in itertools.product(MARKS, (False, True)):
            if head.strip() and (dialect := Dialect.of(head, is_csv, MARKS[kind])):
                self.kind, self._dialect = kind, dialect
                return
        raise SenseError(f"{path} is no log of decisions or signals: give a file that --log wrote")

    def add_to(self, store: Store, run: Run, rate: float | None) -> Imported:
        """Only the records that an earlier import of it has not added."""
        result = Imported(self.kind)
        records = self._records(result)
        head = list(itertools.islice(records, RATE_RECORDS))
        if not head:
            raise SenseError(
                f"{self.path} has no record with a time and a frequency: give a radio's log"
            )
        rate = rate or _rate_of(head)
        if not rate and self.kind == "decisions":
            raise SenseError(f"{self.path} is too short to tell its sample rate: give --rate")
        # A spreadsheet rounds the time, and the log is still the same.
        first = self.kind, round(head[0]["time"]), head[0]["sample_start"], head[0]["frequency"]
        run.key = hashlib.sha256(repr(first).encode()).hexdigest()[:32]
        result.earlier = store.value("SELECT position FROM runs WHERE key = ?", run.key) or 0
        result.timeless = not rate
        waiting: list[Reading] = []

        def send(reading: Reading) -> None:
            waiting.append(reading)
            if len(waiting) >= MOST_AT_ONCE or reading.state == STOPPED:
                with store.transaction():
                    for each in waiting:
                        add_reading(store, each)
                waiting.clear()

        recorder = Recorder(run, rate or math.inf, send)
        recorder.position = result.earlier
        fresh = itertools.islice(itertools.chain(head, records), result.earlier, None)
        (_add_decisions if self.kind == "decisions" else _add_signals)(recorder, fresh)
        result.added = recorder.position - result.earlier
        if result.added:
            recorder.time = max(recorder.time, head[0]["time"])
            recorder.send(STOPPED)
        return result

    def _records(self, result: Imported) -> Iterator[Record]:
        dialect, started = self._dialect, False
        parse: Callable[[str], Any] = self._cells if dialect.is_csv else json.loads
        with open(self.path, encoding=dialect.encoding, errors="replace") as lines:
            for line in lines:
                try:
                    record = _typed(parse(line.lstrip("\ufeff")), self.kind)
                except UNREADABLE:
                    # A header, or a title above it, is no loss.
                    result.unreadable += bool(line.strip()) and (started or not dialect.is_csv)
                    continue
                started = True
                yield record

    def _cells(self, line: str) -> Record:
        dialect = self._dialect
        [cells] = csv.reader([line], delimiter=dialect.delimiter, skipinitialspace=True)
        record: Record = {}
        for key, cell in zip(dialect.columns or (), map(str.strip, cells), strict=False):
            if key in NUMBER_KEYS and cell:
                record[key] = float(cell.replace(dialect.decimal, "."))
            elif key in FLAG_KEYS and cell:
                record[key] = {"true": True, "false": False, "1": True, "0": False}[cell.lower()]
            elif key == "identities" and cell.startswith("[{"):
                record[key] = json.loads(cell)
            elif key in TEXT_KEYS and cell:
                record[key] = cell
        if len(cells) < len(dialect.columns or ()) - 1:
            raise ValueError("the line is torn")
        return record


def _typed(values: Record, kind: str) -> Record:
    """Raises one of UNREADABLE if it is no whole record."""
    record: Record = {key: values.get(key) and str(values[key]) for key in TEXT_KEYS}
    record |= {key: bool(values[key]) for key in FLAG_KEYS if values.get(key) is not None}
    for key in NUMBER_KEYS:
        number = math.nan if values.get(key) is None else float(values[key])
        record[key] = number if abs(number) < LARGEST_NUMBER else None
    if isinstance(values.get("identities"), list):
        record["identities"] = [each for each in values["identities"] if isinstance(each, dict)]
    dated = 0 <= record["time"] < LATEST_TIME and math.isfinite(record["frequency"])
    if not (dated and record["sample_count"] > 0 and record["sample_start"] >= 0):
        raise ValueError("it has no place in time and frequency")
    if kind == "decisions":
        record.setdefault("free", not record["occupied"] and record["status"] == "ok")
        record.setdefault("empty", record["free"])
    return record


def _rate_of(records: list[Record]) -> float | None:
    """A radio's `sample_start` counts every sample, even those that were not sensed.

    Runs that share a log each have their own count, so pairs on one frequency are preferred.
    """
    in_turn = itertools.pairwise(sorted(records, key=lambda record: record["frequency"]))
    pairs = [(a, b) for a, b in in_turn if a["frequency"] == b["frequency"]]
    return _rate_between(pairs) or _rate_between(itertools.pairwise(records))


def _rate_between(pairs: Iterable[tuple[Record, Record]]) -> float | None:
    rates = [
        (after["sample_start"] - before["sample_start"]) / (after["time"] - before["time"])
        for before, after in pairs
        if after["sample_start"] > before["sample_start"] and after["time"] > before["time"]
    ]
    return float(f"{statistics.median(rates):.4g}") if rates else None


def _add_signals(recorder: Recorder, records: Iterator[Record]) -> None:
    since = None
    for record in records:
        if since is not None and abs(record["time"] - since) >= RECORDED_SECONDS:
            recorder.send()
            since = None
        since = record["time"] if since is None else since
        _add_signal(recorder, record)
        recorder.position += 1


def _add_signal(recorder: Recorder, signal: Record) -> None:
    if signal["offset_low"] is None or signal["offset_high"] is None:
        half = recorder.rate / 2 if math.isfinite(recorder.rate) else 1
        signal = signal | {"offset_low": -half, "offset_high": half, "cut": True}
    recorder.add_signal(signal)


def _add_decisions(recorder: Recorder, records: Iterator[Record]) -> None:
    def place(record: Record) -> tuple[float, float]:
        return record["frequency"], record["time"] // RECORDED_SECONDS

    for (frequency, _), group in itertools.groupby(_filled_in(records, recorder.rate), place):
        windows = list(group)
        # A log does not say how wide its channels were, but they were within what was sampled.
        half = recorder.rate / 2
        channel = ScanChannel(frequency, frequency - half, frequency + half)
        if windows[0]["channel"]:
            recorder.names[frequency] = windows[0]["channel"]
        rows = [tuple(window.get(key) for key in COLUMNS.names or ()) for window in windows]
        recorder.add_decisions(channel, np.array(rows, COLUMNS))
        for window in windows:
            placed = None not in (window["snr_db"], window["offset_low"], window["offset_high"])
            p_value = 1 if window["p_value"] is None else window["p_value"]
            if placed or (window["occupied"] and p_value < CONVINCING_P):
                family = family_of("ofdm", window["standard"])
                recorder.run.seeks = sorted({*recorder.run.seeks, family})
                low, high = window["offset_low"] or 0, window["offset_high"] or 0
                cut = max(-low, high) >= (0.5 - EDGE_SHARE) * recorder.rate
                centre = frequency + (low + high) / 2
                _add_signal(recorder, window | {"frequency": centre, "cut": cut})


def _filled_in(records: Iterator[Record], rate: float) -> Iterator[Record]:
    """With --log-changes, a decision stands for all those up to the next, unless a break came."""
    for record, after in itertools.pairwise(itertools.chain(records, [{}])):
        if all(record[key] == after.get(key) for key in ("frequency", "breaks")):
            count = after["sample_start"] - record["sample_start"]
            drift = abs(after["time"] - record["time"] - count / rate)
            if count > record["sample_count"] and drift < DOWNTIME_SECONDS:
                record = record | {"sample_count": count}
        yield record
