# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunes a Soapy source safely, from a control."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..base.words import with_unit
from ..engine.lifetime import KeptAlive
from ..radios.quirks import quirks_by_parts
from ..radios.soapy import parts_of
from .checks import in_hertz


class soapy_tuner(KeptAlive, gr.basic_block):
    """Tunes the source that `radio()` gives, and publishes (tuning . text) on `status`.

    The source's own callback retunes without a tag, and a frequency that the device refuses ends
    the source's thread if it comes as a message. Here the radio stays where it was.
    """

    def __init__(self, radio: Callable[[], Any], frequency: float) -> None:
        gr.basic_block.__init__(self, "soapy_tuner", None, None)
        self._radio, self._wanted = radio, in_hertz(frequency)
        self._running = False
        self.message_port_register_out(pmt.intern("status"))

    def start(self) -> bool:
        try:
            self._running = callable(self._radio().list_frequencies)
        except AttributeError:
            gr.log.error("the tuner has no Soapy source: give it the ID of one that is enabled")
        self.set_frequency(self._wanted)
        return True

    def set_frequency(self, frequency: float) -> None:
        self._wanted = frequency = in_hertz(frequency)
        if not self._running:
            return
        radio = self._radio()
        before, text = radio.get_frequency(0), with_unit(frequency, "Hz")
        in_range = any(
            r.minimum() <= frequency <= r.maximum() for r in radio.get_frequency_range(0)
        )
        if not (in_range and _tune(radio, frequency)):
            # A tuner that has failed to lock is on no frequency.
            where = "could not return to" if in_range and not _tune(radio, before) else "stays on"
            text = f"cannot tune to {text}, so the radio {where} {with_unit(before, 'Hz')}"
            gr.log.warn(f"{text}: give a frequency in its range")
        status = pmt.cons(pmt.intern("tuning"), pmt.intern(text))
        self.message_port_pub(pmt.intern("status"), status)


def _tune(radio: Any, frequency: float) -> bool:
    try:
        # Only the form that names the element makes GNU Radio 3.10.5 tag the change.
        radio.set_frequency(0, radio.list_frequencies(0)[0], frequency)
        # A dongle has up to a second queued from the old frequency.
        if quirks_by_parts(parts_of(radio)).rate_flushes:
            radio.set_sample_rate(0, radio.get_sample_rate(0))
    except (RuntimeError, ValueError):
        return False
    return True
