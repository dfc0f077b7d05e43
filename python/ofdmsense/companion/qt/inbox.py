# SPDX-License-Identifier: GPL-3.0-or-later
"""A widget that is also a block with one message port, which it reads in Qt's thread."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr
from PyQt5 import QtCore, QtWidgets

from ...base.errors import SenseError
from ...engine.lifetime import KeptAlive


class _Inbox(KeptAlive, gr.basic_block):
    """It has no handler, which would miss the message that comes as the stream ends."""

    def __init__(self, name: str, port: str) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._port = pmt.intern(port)
        self.message_port_register_in(self._port)

    def take(self) -> list[Any]:
        messages = [self.delete_head_nowait(self._port) for _ in range(self.nmsgs(self._port))]
        return [each for each in messages if each is not None]


class InboxWidget(QtWidgets.QWidget):
    def __init__(self, name: str, port: str, refresh_ms: int) -> None:
        if not QtWidgets.QApplication.instance():
            raise SenseError(f"the {name} needs a QApplication: set Generate Options to QT GUI")
        super().__init__()
        self._inbox = _Inbox(name.replace(" ", "_"), port)
        timer = QtCore.QTimer(self)
        timer.timeout.connect(self.refresh)
        timer.start(refresh_ms)

    def to_basic_block(self) -> Any:
        return self._inbox.to_basic_block()

    def refresh(self) -> None:
        self._read(self._inbox.take())

    def _read(self, messages: list[Any]) -> None:
        raise NotImplementedError
