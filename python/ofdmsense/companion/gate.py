# SPDX-License-Identifier: GPL-3.0-or-later
"""Listen before talk."""

from __future__ import annotations

import math
from dataclasses import replace

from ..base.errors import SenseError
from ..base.limits import require_positive, require_whole
from ..base.names import Names
from ..base.native import native
from ..base.quantities import RATE, TIME
from ..design.config import Config
from ..design.custom import CUSTOM
from ..design.fast_cca import fast_detectors_for
from ..design.search import WINDOW_SECONDS
from .checks import rate_of, require_seconds


def listen_before_talk(
    config: Config,
    hold_off: float = 0.1,
    *,
    closed: str = "mute",
    tx_rate: float | None = None,
    false_alarms: float = 1,
    settle: int = 0,
    live: bool = True,
    timeout: float = 0.25,
) -> native.transmit_gate:
    """Passes input 0 only while the IQ on input 1 has been free for `hold_off` seconds.

    While it is `closed`, samples become zeros (`mute`) or wait (`hold`). They go out at `tx_rate`
    in S/s, or else the Config's. Noise closes it at most `false_alarms` times a minute. It also
    closes once listening is `timeout` seconds behind the clock; without `live` there is no
    clock, and the two inputs stay in step. `settle` is as in the sensor.
    """
    rate = rate_of(config)
    if config.plan.matrix:
        raise SenseError("the gate reads every sample: give it a Config without cosets")
    if config.detector == CUSTOM:
        raise SenseError(
            "the gate needs false alarms too rare to calibrate: give it a Config with a built-in "
            "detector, or gate on the `free` of a sensor's decisions"
        )
    closed = Names("way to close", ["mute", "hold"]).require(closed)
    false_alarms = require_positive("the number of false alarms a minute", false_alarms)
    if false_alarms > 600:
        raise SenseError(f"{false_alarms:g} false alarms a minute keep it closed: give at most 600")
    # Half for the sensor and half for the fast CCA detectors.
    alarms_per_sample = false_alarms / 2 / 60 / rate
    # Pooling forgives the windows of noise that look periodic, which would keep it closed.
    window = max(config.window, round(WINDOW_SECONDS * rate))
    plan = config.plan if config.plan.pooled else replace(config.plan, window=window, pooled=True)
    detectors = fast_detectors_for(config, rate)
    votes_per_sample = sum(1 / each.stages.window for each in detectors)
    design = native.gate_design(
        sensor=plan.design(rate),
        pfa=min(alarms_per_sample * plan.window, 0.1),
        lookouts=[
            each.design(min(alarms_per_sample / votes_per_sample, 0.1)) for each in detectors
        ],
        settle=require_whole("the settling time in samples", settle, 0, 2**53),
        hold_off=round(require_seconds("the hold-off", hold_off) * rate),
        tx_ratio=1
        if tx_rate is None
        else require_positive("the transmit rate", tx_rate, RATE) / rate,
        hold=closed == "hold",
        timeout=require_positive("the timeout", timeout, TIME) if live else math.inf,
    )
    return native.transmit_gate(design)
