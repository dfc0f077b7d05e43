# SPDX-License-Identifier: GPL-3.0-or-later
"""A labelled light. GNU Radio 3.10.1's own ends the program under Python 3.10."""

from __future__ import annotations

from typing import Any

import pmt
from PyQt5 import QtCore, QtGui, QtWidgets

from ...base.errors import SenseError
from .inbox import InboxWidget

REFRESH_MS = 50
DIAMETER = 32


class light(InboxWidget):
    """Lit while the last value on `state`, alone or in a pair, is true. It is a block too."""

    def __init__(self, label: str = "", colour: str = "red") -> None:
        if not QtGui.QColor.isValidColor(colour):
            raise SenseError(f"there is no colour {colour!r}: give one such as red or #00c000")
        super().__init__("light", "state", REFRESH_MS)
        self._colour = colour
        self._bulb = QtWidgets.QFrame()
        self._bulb.setFixedSize(DIAMETER, DIAMETER)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        for part in (QtWidgets.QLabel(label), self._bulb):
            layout.addWidget(part, alignment=QtCore.Qt.AlignmentFlag.AlignHCenter)
        self._show(False)

    def _read(self, messages: list[Any]) -> None:
        values = [pmt.cdr(each) if pmt.is_pair(each) else each for each in messages]
        if states := [value for value in values if pmt.is_bool(value) or pmt.is_integer(value)]:
            self._show(bool(pmt.to_python(states[-1])))

    def _show(self, lit: bool) -> None:
        self.lit = lit
        self._bulb.setStyleSheet(
            f"background: {self._colour if lit else 'gray'}; border: 2px solid darkgray; "
            f"border-radius: {DIAMETER // 2}px"
        )
