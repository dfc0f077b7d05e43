# SPDX-License-Identifier: GPL-3.0-or-later
"""A read-only table of plain text."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timezone

from PyQt5 import QtCore, QtGui, QtWidgets

LEAST_COLUMN_LETTERS = 12


class Table(QtWidgets.QTableWidget):
    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings))
        self.setHorizontalHeaderLabels(headings)
        self.setEditTriggers(self.NoEditTriggers)
        self.setSelectionBehavior(self.SelectRows)
        side, top = self.verticalHeader(), self.horizontalHeader()
        assert side is not None and top is not None
        side.hide()
        side.setDefaultSectionSize(self.fontMetrics().height() + 6)
        top.setDefaultAlignment(QtCore.Qt.AlignmentFlag.AlignLeft)
        top.setSectionResizeMode(QtWidgets.QHeaderView.ResizeToContents)
        top.setMinimumSectionSize(LEAST_COLUMN_LETTERS * self.fontMetrics().averageCharWidth())
        top.setStretchLastSection(True)

    def fill(self, rows: Sequence[Sequence[str]], faded: Sequence[bool] = ()) -> None:
        self.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            colour = self.palette().color(QtGui.QPalette.Text)
            colour.setAlphaF(0.5 if faded and faded[row] else 1)
            for column, text in enumerate(cells):
                cell = self._cell(row, column)
                cell.setText(text)
                cell.setForeground(colour)

    def rows(self) -> list[list[str]]:
        columns = range(self.columnCount())
        return [[self._cell(row, c).text() for c in columns] for row in range(self.rowCount())]

    def _cell(self, row: int, column: int) -> QtWidgets.QTableWidgetItem:
        if not (cell := self.item(row, column)):
            self.setItem(row, column, cell := QtWidgets.QTableWidgetItem())
        return cell


def time_of_day(time: float) -> str:
    """In UTC, with the date unless it is today's."""
    moment = datetime.fromtimestamp(time, timezone.utc)
    today = moment.date() == datetime.now(timezone.utc).date()
    return moment.strftime("%H:%M:%S" if today else "%Y-%m-%d %H:%M:%S")
