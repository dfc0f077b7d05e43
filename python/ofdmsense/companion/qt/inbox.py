# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds a widget's messages until Qt's thread asks for them."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

from ..lifetime import KeptAlive


class Inbox(KeptAlive, gr.basic_block):
    """It has no handler, which would miss the message that comes as the stream ends."""

    def __init__(self, name: str, port: str) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._port = pmt.intern(port)
        self.message_port_register_in(self._port)

    def take(self) -> list[Any]:
        messages = [self.delete_head_nowait(self._port) for _ in range(self.nmsgs(self._port))]
        return [each for each in messages if each is not None]
