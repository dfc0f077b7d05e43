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
from ..design.energy import energy_design
from ..design.fast_cca import fast_detectors_for
from ..design.search import WINDOW_SECONDS
from ..radios.hearing import LONGEST_REPEAT
from .checks import in_dbfs, rate_of, require_seconds

# The least pause, in frames of the energy detector, whose second half holds a test.
LEAST_PAUSE_FRAMES = 12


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
    yield_to: str = "ofdm",
    margin_db: float | None = None,
    noise_dbfs: float | None = None,
    level_dbfs: float | None = None,
    talk: float | None = None,
    pause: float = 0.02,
) -> native.transmit_gate:
    """Passes input 0 only while the IQ on input 1 has been free for `hold_off` seconds.

    While it is `closed`, samples become zeros (`mute`) or wait (`hold`). They go out at `tx_rate`
    in S/s, or else the Config's. Noise closes it at most `false_alarms` times a minute. It also
    closes once listening is `timeout` seconds behind the clock; without `live` there is no
    clock, and the two inputs stay in step. `settle` is as in the sensor.

    It yields to the Config's OFDM, and with `yield_to="energy"` also to anything else over the
    noise, which is measured unless `noise_dbfs` gives it. `margin_db` or `level_dbfs` makes it
    ignore what is under that, unless it is OFDM. For a
    receiver that hears the transmitter, it sends for `talk` seconds and then listens in a `pause`.
    """
    energy = None
    if Names("thing to yield to", ["ofdm", "energy"]).require(yield_to) == "energy":
        config, energy = yielding_to_energy(config, margin_db, noise_dbfs, level_dbfs)
    elif (margin_db, noise_dbfs, level_dbfs) != (None, None, None):
        raise SenseError('a margin, a noise or a level is for yield_to="energy": add that')
    design = gate_design(
        config,
        energy,
        hold_off=hold_off,
        closed=closed,
        tx_rate=tx_rate,
        false_alarms=false_alarms,
        settle=settle,
        live=live,
        timeout=timeout,
        talk=talk,
        pause=pause,
    )
    return native.transmit_gate(design)


def yielding_to_energy(
    config: Config,
    margin_db: float | None,
    noise_dbfs: float | None,
    level_dbfs: float | None,
    narrowest: float = math.inf,
) -> tuple[Config, native.energy_design]:
    """The sensor is far more sensitive than any margin, so it then keeps to OFDM."""
    rate, usable = rate_of(config), config.plan.map.usable if config.plan.map else 1
    levels = in_dbfs(noise_dbfs, "the noise"), in_dbfs(level_dbfs)
    others = margin_db is None and level_dbfs is None
    return config.with_map(others=others, every_segment=others), energy_design(
        rate, usable, margin_db, *levels, narrowest
    )


def gate_design(
    config: Config,
    energy: native.energy_design | None,
    *,
    hold_off: float,
    closed: str,
    tx_rate: float | None,
    false_alarms: float,
    settle: int,
    live: bool,
    timeout: float,
    talk: float | None,
    pause: float,
) -> native.gate_design:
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
    # The sensor, the fast CCA detectors and any energy detector have equal shares.
    alarms_per_sample = false_alarms / (3 if energy else 2) / 60 / rate
    if energy:
        energy.pfa = min(alarms_per_sample, 0.1)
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
        energy=energy,
        longest_repeat=LONGEST_REPEAT,
        frequency=config.frequency,
    )
    if talk is not None:
        design.talk = round(require_seconds("the time to talk", talk) * rate)
        design.pause = round(require_seconds("the pause", pause) * rate)
        windows = [each.stages.window for each in detectors] or [plan.window]
        least = LEAST_PAUSE_FRAMES * energy.bins if energy else 4 * max(windows)
        if not design.talk or design.pause < least:
            raise SenseError(
                "the gate needs time to talk and to listen: give more than 0 to talk, and a pause "
                f"of at least {1.05 * least / rate:.2g} s"
            )
    return design
