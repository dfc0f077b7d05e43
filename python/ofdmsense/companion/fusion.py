# SPDX-License-Identifier: GPL-3.0-or-later
"""Cooperative sensing in a flowgraph."""

from __future__ import annotations

import math
import threading
import time
from typing import Any

import pmt
from gnuradio import gr

from ..base.errors import SenseError
from ..base.limits import require_probability
from ..base.native import native
from ..base.words import complain
from ..design.config import DEFAULT_PFA
from ..engine.lifetime import KeptAlive
from ..evidence.fusion import Fusion
from .checks import require_seconds

# The clock is read this many times in a timeout.
TICKS = 10


class decision_fusion(gr.hier_block2):
    """Fuses the decisions on the ports `in0`, `in1`, ... as `fuse` does, and gives `decisions`.

    A window waits `timeout` seconds for a sensor, and is then decided without it. After that long
    with nothing to decide, one decision says `silent`, so that no reader stays at `free`.
    """

    def __init__(
        self,
        sensors: int,
        pfa: float | str = DEFAULT_PFA,
        *,
        k: int | None = None,
        rate: float | str | None = None,
        timeout: float | str = 2.0,
    ) -> None:
        if not (timeout := require_seconds("the timeout", timeout)):
            raise SenseError("the timeout is 0: give the seconds that a sensor may be late by")
        self._centre = _Centre(Fusion(sensors, pfa, k, rate), timeout)
        none = gr.io_signature(0, 0, 0)
        gr.hier_block2.__init__(self, "decision_fusion", none, none)
        # GNU Radio ends a block when the first of its senders ends, so each has its own.
        for sensor in range(self._centre.fusion.sensors):
            self.message_port_register_hier_in(f"in{sensor}")
            self.msg_connect(self, f"in{sensor}", _Inlet(self._centre, sensor), "in")
        self.message_port_register_hier_out("decisions")
        self.msg_connect(self._centre, "decisions", self, "decisions")

    def set_pfa(self, pfa: float | str) -> None:
        self._centre.fusion.pfa = require_probability("Pfa", pfa)

    def pfa(self) -> float:
        return self._centre.fusion.pfa


class _Centre(KeptAlive, gr.basic_block):
    """Publishes what the inlets' threads and its own clock decide."""

    def __init__(self, fusion: Fusion, timeout: float) -> None:
        gr.basic_block.__init__(self, "fusion_centre", None, None)
        self.fusion, self._timeout = fusion, timeout
        self._port, self._lock = pmt.intern("decisions"), threading.Lock()
        self._running: set[int] = set()
        self._warned: set[tuple[int, bool]] = set()
        self._stopped = threading.Event()
        self._latest: dict[str, Any] = {"sample_start": 0, "sample_count": 0}
        self._silent_from = math.inf
        self.message_port_register_out(self._port)

    def start(self) -> bool:
        native.keep_last_messages(self.gateway)
        self._stopped = threading.Event()
        with self._lock:
            self._silent_from = time.monotonic() + self._timeout
        threading.Thread(target=self._keep_time, args=(self._stopped,), daemon=True).start()
        return True

    def stop(self) -> bool:
        with self._lock:
            self._stopped.set()
        return True

    def join(self, sensor: int) -> None:
        with self._lock:
            if not self._running:
                self.fusion.restart()
            self._running.add(sensor)

    def leave(self, sensor: int, ended: bool) -> None:
        """Its stream has `ended`, or else the flowgraph is being stopped."""
        with self._lock:
            self._running.discard(sensor)
            self.fusion.give_up(sensor)
            self._publish(self.fusion.take(-math.inf if self._running else math.inf))
            # After a stop, this would lie unread and end the next run.
            if ended and not self._running:
                done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
                self.gateway._post(pmt.intern("system"), done)

    def hear(self, sensor: int, message: Any) -> None:
        with self._lock:
            try:
                if not self.fusion.add(sensor, _as_decision(message, sensor), time.monotonic()):
                    late = f"sensor {sensor} is behind the others: check its clock and the timeout"
                    self._warn(sensor, late, True)
            except SenseError as error:
                self._warn(sensor, str(error), False)
            self._publish(self.fusion.take())

    def _keep_time(self, stopped: threading.Event) -> None:
        while not stopped.wait(self._timeout / TICKS):
            with self._lock:
                if stopped.is_set():
                    return
                now = time.monotonic()
                self._publish(self.fusion.take(now - self._timeout))
                if now > self._silent_from:
                    end = self._latest["sample_start"] + self._latest["sample_count"]
                    self._publish(
                        [self.fusion.decide([], {"sample_start": end, "sample_count": 0})]
                    )
                    self._silent_from = math.inf
                    self.fusion.forget()

    def _publish(self, decisions: list[dict[str, Any]]) -> None:
        for decision in decisions:
            self._latest, self._silent_from = decision, time.monotonic() + self._timeout
            self.message_port_pub(self._port, _as_message(decision))

    def _warn(self, sensor: int, message: str, late: bool) -> None:
        if (sensor, late) not in self._warned:
            self._warned.add((sensor, late))
            complain(f"{message}. No window is free without it", "warning")


class _Inlet(KeptAlive, gr.basic_block):
    def __init__(self, centre: _Centre, sensor: int) -> None:
        gr.basic_block.__init__(self, "fusion_inlet", None, None)
        self._centre, self._sensor = centre, sensor
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._handle)

    def start(self) -> bool:
        self._centre.join(self._sensor)
        return True

    def stop(self) -> bool:
        self._centre.leave(self._sensor, self.gateway.finished())
        return True

    def _handle(self, message: Any) -> None:
        self._centre.hear(self._sensor, message)


def _as_decision(message: Any, sensor: int) -> dict[str, Any]:
    try:
        decision = pmt.to_python(message)
    except (ValueError, TypeError):
        decision = None
    if not isinstance(decision, dict):
        raise SenseError(f"sensor {sensor} sent what is no decision: connect its `decisions` port")
    return decision


def _as_message(decision: dict[str, Any]) -> Any:
    """With the types of a sensor's own."""
    message = pmt.make_dict()
    for key, value in (decision | {"standard": decision["standard"] or "none"}).items():
        if value is not None:
            entry = pmt.from_uint64(value) if type(value) is int else pmt.to_pmt(value)
            message = pmt.dict_add(message, pmt.intern(key), entry)
    return message
