# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns decisions into the messages that GNU Radio's widgets take."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.limits import require_positive
from ..base.names import Names
from ..design.config import Config, require_config
from ..engine.lifetime import KeptAlive
from ..evidence.watch import Watch
from ..model.decisions import FIELDS

#: What the channel picker's `state` has besides.
STATE_KEYS = ("channel", "offset")


class decision_field(KeptAlive, gr.basic_block):
    """Publishes the pair (`key` . value) whenever that value of the decisions changes.

    The port `value` gives the value alone.
    """

    keys = (*FIELDS, *STATE_KEYS)

    def __init__(self, key: str = "occupied") -> None:
        key = Names("key of a decision", self.keys).require(key)
        gr.basic_block.__init__(self, type(self).__name__, None, None)
        self._key, self._pairs, self._values = map(pmt.intern, (key, "pair", "value"))
        self._value = pmt.PMT_NIL
        self.message_port_register_in(pmt.intern("decisions"))
        self.message_port_register_out(self._pairs)
        self.message_port_register_out(self._values)
        self.set_msg_handler(pmt.intern("decisions"), self._handle)

    def _handle(self, decision: Any) -> None:
        if pmt.is_dict(decision) and not pmt.equal(value := self._pick(decision), self._value):
            self._value = value
            self._spare_mutes()
            self.message_port_pub(self._pairs, pmt.cons(self._key, value))
            self.message_port_pub(self._values, value)

    def _spare_mutes(self) -> None:
        """A pair would end the thread of a Mute block, so one that is wired to it gets values."""
        rest = self.message_subscribers(self._pairs)
        while pmt.is_pair(rest):
            target, rest = pmt.car(rest), pmt.cdr(rest)
            if pmt.eq(pmt.cdr(target), pmt.intern("set_mute")):
                self.message_port_unsub(self._pairs, target)
                self.message_port_sub(self._values, target)

    def _pick(self, decision: Any) -> Any:
        return pmt.dict_ref(decision, self._key, self._value)


class channel_state(decision_field):
    """Publishes (state . `busy`, `free` or `unsure`) as the app's live table would show it."""

    keys = ("state",)

    def __init__(self, config: Config, windows: int = 100) -> None:
        require_config(config)
        super().__init__("state")
        self._config, self._windows = config, math.ceil(require_positive("the look", windows))
        self.start()

    def start(self) -> bool:
        self._watch, self._frequency = Watch(self._config, self._windows), None
        return True

    def _pick(self, decision: Any) -> Any:
        row = pmt.to_python(decision)
        if row.get("frequency") != self._frequency:
            self.start()
            self._frequency = row.get("frequency")
        self._watch.add(
            np.rec.fromrecords(
                [tuple(row.get(k, math.nan) for k in FIELDS)], formats=None, names=FIELDS
            )
        )
        return pmt.intern(self._watch.state or "unsure")
