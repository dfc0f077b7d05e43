# SPDX-License-Identifier: GPL-3.0-or-later
"""A table of what a recorder has saved."""

from __future__ import annotations

import os
from collections import deque
from typing import Any

import pmt
from PyQt5 import QtCore, QtWidgets

from ...base.words import count_of, printable
from .inbox import InboxWidget
from .table import Table, time_of_day

HEADINGS = ("File", "Start (UTC)", "Length", "Size", "Standard")
MOST_ROWS = 100
REFRESH_MS = 200


class saved_list(InboxWidget):
    """Takes a sigmf_recorder's `saved`. It is both the block and its widget."""

    def __init__(self) -> None:
        super().__init__("saved list", "saved", REFRESH_MS)
        self._rows = deque[list[str]](maxlen=MOST_ROWS)
        self._count = self._bytes = 0
        self.table = Table(HEADINGS)
        self.summary = QtWidgets.QLabel("Nothing has been saved yet.")
        # A long path must not widen the window.
        self.summary.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.summary.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.summary.setTextInteractionFlags(QtCore.Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addWidget(self.table)

    def _read(self, messages: list[Any]) -> None:
        values = map(pmt.to_python, filter(pmt.is_dict, messages))
        if notes := [note for note in values if isinstance(note, dict)]:
            for note in notes:
                self._add(note)
            self.table.fill(self._rows)

    def _add(self, note: dict[str, Any]) -> None:
        if "error" in note:
            self.summary.setText(f"Recording has stopped: {note['error']}")
        if "path" not in note:
            return
        folder, name = os.path.split(note["path"])
        if note["ongoing"]:
            self.summary.setText(f"Recording {printable(name)} in {printable(folder)}")
            return
        self._count, self._bytes = self._count + 1, self._bytes + note["bytes"]
        length, size = f"{note['seconds']:.3g} s", _megabytes(note["bytes"])
        self._rows.appendleft([name, time_of_day(note["time"]), length, size, note["standard"]])
        total = f"{count_of(self._count, 'recording')}, {_megabytes(self._bytes)}"
        self.summary.setText(f"Saved {total}, in {printable(folder)}")


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.{1 if size >= 1e6 else 3}f} MB"
