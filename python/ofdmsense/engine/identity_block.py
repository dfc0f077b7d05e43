# SPDX-License-Identifier: GPL-3.0-or-later
"""Within the sensor block: gives its signals their identities, and cuts them out as PDUs."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

from ..base.native import native
from ..base.words import complain
from ..design.config import Config
from ..identify.cutter import Cut
from ..model.decisions import as_dicts, from_native
from ..model.identities import with_identities
from .identifying import Identification
from .lifetime import KeptAlive

PORTS = ("signals", "updates", "extracts")


class IdentityBlock(KeptAlive, gr.basic_block):
    """It has a thread of its own, and the detector never waits for it."""

    def __init__(self, config: Config, detector: native.plan_detector, extracting: bool) -> None:
        gr.basic_block.__init__(self, "ofdm_identities", None, None)
        self._config, self._extracting = config, extracting
        self._identification = self._new_identification()
        self._queue = native.decision_queue(takes_decisions=False)
        detector.set_queue(self._queue)
        detector.plan_pieces(self._identification.plan())
        self.message_port_register_in(pmt.intern("queued"))
        self.set_msg_handler(pmt.intern("queued"), self._take)
        for port in PORTS:
            self.message_port_register_out(pmt.intern(port))

    def _new_identification(self) -> Identification:
        return Identification(self._config, self._extracting, lambda t: complain(t, "warning"))

    def stop(self) -> bool:
        self._identification = self._new_identification()
        return True

    def start(self) -> bool:
        self._queue.take_signals_and_pieces()  # What the last run gave as it stopped.
        return True

    def _is_heard(self, port: str) -> bool:
        return not pmt.is_null(self.message_subscribers(pmt.intern(port)))

    def _take(self, _: Any) -> None:
        try:
            self._pass_on()
        except Exception as error:  # Raised here, it would leave the flowgraph waiting for ever.
            complain(f"some signals were lost in identification ({error})", "warning")

    def _pass_on(self) -> None:
        raw, taken = self._queue.take_signals_and_pieces()
        if not (len(raw) or len(taken[0])) or not any(map(self._is_heard, PORTS)):
            return
        config, identification = self._config, self._identification
        signals = list(as_dicts(with_identities(from_native(raw, config.signal_names))))
        batch = identification.add(signals, identification.pieces(taken))
        for cut in batch.cuts:
            self.message_port_pub(pmt.intern("extracts"), self._as_pdu(cut))
        for signal in batch.signals:
            ports = list(
                filter(self._is_heard, ["signals"] * (not signal["ongoing"]) + ["updates"])
            )
            message = self._as_message(signal) if ports else None
            for port in ports:
                self.message_port_pub(pmt.intern(port), message)

    def _as_message(self, signal: dict[str, Any], **more: Any) -> Any:
        """As the detector's own: with unsigned counts, and nothing for what is unknown."""
        named = {
            "standard": signal["standard"] or "none",
            "channel": self._config.channel_of(signal),
        }
        if self._config.calibration and signal["power_dbfs"] is not None:
            offset = float(self._config.calibration.offset_at(signal["frequency"]))
            named["power_dbm"] = signal["power_dbfs"] + offset if offset == offset else None
        message = pmt.make_dict()
        for key, value in (signal | named | more).items():
            if value is not None:
                own = pmt.from_uint64(value) if type(value) is int else pmt.to_pmt(value)
                message = pmt.dict_add(message, pmt.intern(key), own)
        return message

    def _as_pdu(self, cut: Cut) -> Any:
        place = {"sample_rate": cut.rate, "position": cut.position, "last": cut.last}
        about = self._as_message(cut.signal, time=cut.time, ongoing=not cut.last, **place)
        return pmt.cons(about, pmt.init_c32vector(len(cut.samples), cut.samples))
