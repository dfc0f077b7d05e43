# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal sink: a waterfall with a box on each signal, and a table of them."""

from __future__ import annotations

import time
from typing import Any

import pmt
from PyQt5 import QtCore, QtWidgets

from ...base.errors import SenseError
from ...base.limits import require_positive
from ...base.native import native
from ...base.quantities import TIME
from ...design.config import Config
from ...evidence.sidebands import Stations
from ...model.identities import identities_of
from ...model.identity_words import label
from ...outputs.emptiness import in_dbm, level
from ...outputs.signal_table import hertz
from ..checks import in_hertz, is_date, rate_of, require_seconds
from ..roster import Entry, Roster
from ..waterfall import Waterfall
from .plot import BandPlot
from .table import Table, time_of_day

HEADINGS: tuple[str, ...] = (
    "Standard",
    "Frequency",
    "Width",
    "SNR",
    "Since (UTC)",
    "Last heard",
    "Channel",
    "Power",
    "Identity",
)
REFRESH_MS = 100
# The display rests this many times as long as it worked, so that it cannot take a core.
REST_FACTOR = 4
# Decoding an update takes about 0.2 ms. Of a flood of packets, the rest are skipped.
MOST_UPDATES = 100
# A transmitter stays in the table for this long after it was last heard.
KEPT_SECONDS = 60
# It fades once it is older than this, which allows for the sensor's own wait.
RECENT_SECONDS, RECENT_SEGMENTS = 1, 2.5
# A box shows no pause of fewer rows.
GAP_ROWS = 2
NEEDED_KEYS = {"sample_start", "sample_count", "offset_low", "offset_high", "snr_db", "ongoing"}
UNMAPPED = "No signals are listed: in the Config, turn on Level and Map with the usual ratio."


class signal_sink(QtWidgets.QSplitter):
    """Shows the last `seconds` of the IQ that a sensor gets, and the sensor's `updates`.

    It is both the block and its widget. `frequency`, in Hz, holds until an `rx_freq` tag.
    """

    def __init__(
        self, config: Config, frequency: float | None = None, seconds: float = 10, title: str = ""
    ) -> None:
        seconds = require_seconds("the history", require_positive("the history", seconds, TIME))
        waterfall = Waterfall(rate_of(config), seconds)
        if not QtWidgets.QApplication.instance():
            raise SenseError("the signal sink needs a QApplication: set Generate Options to QT GUI")
        super().__init__(QtCore.Qt.Orientation.Vertical)
        self.waterfall, self.roster = waterfall, Roster(GAP_ROWS * waterfall.row_samples)
        self._tap = native.band_tap(waterfall.row_samples, waterfall.bins, waterfall.frames)
        self._stream, self._config = 0, config
        self._stations = Stations(config.presets, config.rate)
        segment = config.plan.map.segment if config.plan.map else 0
        self._recent_seconds = RECENT_SECONDS + RECENT_SEGMENTS * segment / waterfall.rate
        self.set_frequency(config.centre(frequency))

        self.plot, self.table = BandPlot(title), Table(HEADINGS)
        self.addWidget(self.plot)
        self.addWidget(self.table if config.plan.map else QtWidgets.QLabel(UNMAPPED))
        self.setSizes([1000, 250 if config.plan.map else 1])
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(REFRESH_MS)

    def to_basic_block(self) -> Any:
        return self._tap.to_basic_block()

    def set_frequency(self, frequency: float | str | None) -> None:
        """For a source that does not tag its retunes. Any thread may call it."""
        if frequency is not None:
            self._tap.set_frequency(in_hertz(self._config.band_plan.frequency(frequency)))

    def refresh(self) -> None:
        """Shows what has come since the last time."""
        stream, rows, updates = self._tap.take()
        if stream != self._stream:
            self._stream, self.roster.entries = stream, []
            self._stations = Stations(self._config.presets, self._config.rate)
            self.waterfall.clear()
        self.waterfall.add(rows)
        # The newest count most, and a steady signal's update comes at the end of a batch.
        older = updates[: -MOST_UPDATES // 2]
        messages = older[:: 1 + 2 * len(older) // MOST_UPDATES] + updates[len(older) :]
        decoded = (pmt.to_python(each) for each in messages if pmt.is_dict(each))
        signals = (
            each for each in decoded if isinstance(each, dict) and each.keys() >= NEEDED_KEYS
        )
        for update in self._stations.join(signals):
            self._add(update)
        kept = max(KEPT_SECONDS, self.waterfall.seconds) * self.waterfall.rate
        self.roster.forget(self.waterfall.end - round(kept))
        entries = sorted(self.roster.entries, key=lambda entry: (entry.is_other, entry.centre))
        if (rows or updates) and self.isVisible():
            self.plot.draw(self.waterfall, entries)
        self.table.fill(
            [self._cells(e) for e in entries], [not self._is_recent(e) for e in entries]
        )

    def _tick(self) -> None:
        began = time.thread_time()
        self.refresh()
        self.plot.viewport().repaint()
        self._timer.start(max(REFRESH_MS, round(1e3 * REST_FACTOR * (time.thread_time() - began))))

    def _add(self, update: dict[str, Any]) -> None:
        start = update["sample_start"]
        when = update["time"] if is_date(update.get("time")) else time.time() - self._age(start)
        middle = start + update["sample_count"] // 2
        self.roster.add(update, self.waterfall.centre_at(middle), when)

    def _age(self, sample: int) -> float:
        return max(self.waterfall.end - sample, 0) / self.waterfall.rate

    def _is_recent(self, entry: Entry) -> bool:
        return self._age(entry.end) < self._recent_seconds

    def _power(self, entry: Entry) -> str:
        """Only the sink may know the frequency that a calibration needs."""
        dbfs = entry.latest["power_dbfs"]
        return (
            ""
            if dbfs is None
            else level(dbfs, in_dbm(self._config, dbfs, entry.latest["frequency"]))
        )

    def _cells(self, entry: Entry) -> list[str]:
        on = entry.latest["ongoing"] and self._is_recent(entry)
        return [
            entry.name,
            hertz(entry.centre, entry.width, signed=entry.latest["frequency"] is None),
            hertz(entry.width, entry.width) + " or more" * bool(entry.latest["cut"]),
            f"{entry.latest['snr_db']:.1f} dB",
            time_of_day(entry.since),
            "now" if on else f"{self._age(entry.end):.0f} s ago",
            self._config.channel_of(entry.latest) or "",
            self._power(entry),
            label(identities_of(entry.latest)),
        ]
