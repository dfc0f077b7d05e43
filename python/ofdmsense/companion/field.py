# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns decisions into the messages that GNU Radio's widgets take."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

from ..decisions import FIELDS
from ..errors import SenseError


class decision_field(gr.basic_block):
    """Publishes the pair (`key` . value) whenever that value of the decisions changes."""

    def __init__(self, key: str = "occupied") -> None:
        if key not in FIELDS:
            raise SenseError(f"a decision has no key {key!r}: give one of {', '.join(FIELDS)}")
        gr.basic_block.__init__(self, "decision_field", None, None)
        self._key, self._output = pmt.intern(key), pmt.intern("pair")
        self._value = pmt.PMT_NIL
        self.message_port_register_in(pmt.intern("decisions"))
        self.message_port_register_out(self._output)
        self.set_msg_handler(pmt.intern("decisions"), self._handle)

    def _handle(self, decision: Any) -> None:
        if not pmt.is_dict(decision):
            return
        value = pmt.dict_ref(decision, self._key, self._value)
        if not pmt.equal(value, self._value):
            self._value = value
            self.message_port_pub(self._output, pmt.cons(self._key, value))
