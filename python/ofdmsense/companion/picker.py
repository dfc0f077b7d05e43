# SPDX-License-Identifier: GPL-3.0-or-later
"""A gate that chooses its channel."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio import gr

from ..base.errors import SenseError
from ..base.limits import require_instance, require_positive
from ..base.native import native
from ..base.quantities import RATE
from ..base.words import with_unit
from ..design.config import Config
from ..model.scan_request import parse_scan
from .checks import in_hertz, rate_of, require_seconds
from .gate import gate_design, yielding_to_energy

MOST_CHANNELS = 1000
Channels = str | float | Iterable[str | float]


def channel_picker(
    config: Config, channels: Channels, hold_off: float = 0.1, **settings: Any
) -> native.transmit_gate:
    """Passes input 0 while one of `channels` is empty in the IQ on input 1, and says which.

    They are frequencies or names, in a list or as `--scan` takes them, and each is `width` Hz wide
    if that is given. With `shift`, the output is moved from the receiver's centre to that channel.
    Otherwise the port `command` or `rotation` must do it, within `retune` seconds.
    `picker_design` lists the `settings`; the rest are those of `listen_before_talk`.
    """
    design = picker_design(config, channels, hold_off, **settings)
    if beyond := _beyond(design, config):
        gr.log.warn(f"outside the receiver's passband, and not used there: {', '.join(beyond)}")
    return native.transmit_gate(design)


def picker_design(
    config: Config,
    channels: Channels,
    hold_off: float = 0.1,
    *,
    width: float | str | None = None,
    shift: bool = True,
    retune: float = 0.01,
    margin_db: float | None = None,
    noise_dbfs: float | None = None,
    level_dbfs: float | None = None,
    talk: float | None = None,
    pause: float = 0.02,
    closed: str = "mute",
    tx_rate: float | None = None,
    false_alarms: float = 1,
    settle: int = 0,
    live: bool = True,
    timeout: float = 0.25,
) -> native.gate_design:
    rate = rate_of(config)
    if not config.plan.map:
        raise SenseError(
            "the picker must know where each signal is: give it a Config that levels and maps, "
            "with the usual ratio and matrix"
        )
    chosen = _channels(config, channels, width)
    narrowest = min(channel.width for channel in chosen)
    design = gate_design(
        *yielding_to_energy(config, margin_db, noise_dbfs, level_dbfs, narrowest),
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
    design.channels, design.shift = chosen, bool(shift)
    design.retune = 0 if shift else round(require_seconds("the time to retune", retune) * rate)
    if shift and design.tx_ratio < design.energy.passband:
        raise SenseError(
            "the transmit rate is too low to shift a signal across the receiver's band: raise it, "
            "or have the sink retune"
        )
    passband = design.energy.passband * rate
    if narrowest > passband or len(_beyond(design, config)) == len(chosen):
        raise SenseError(
            f"no channel lies wholly within the {with_unit(passband, 'Hz')} that the receiver "
            "hears: raise the sample rate, tune nearer, or give a smaller width"
        )
    return design


def can_pick(config: object, channels: Channels, width: float | str | None) -> bool:
    """For the canvas, which reports a bad Config apart."""
    try:
        if isinstance(config, Config) and config.plan.map and not config.plan.matrix:
            picker_design(config, channels, width=width)
    except SenseError:
        return False
    return True


def _beyond(design: native.gate_design, config: Config) -> list[str]:
    """Without the Config's frequency, only a tag will tell."""
    if (centre := config.frequency) is None:
        return []
    reach = design.energy.passband * rate_of(config) / 2
    return [c.name for c in design.channels if abs(c.frequency - centre) + c.width / 2 > reach]


def _channels(
    config: Config, channels: Channels, width: float | str | None
) -> list[native.channel_design]:
    require_instance("the list of channels", channels, Iterable | numbers.Real, "a list, or text")
    widths: dict[float, float | None] = {}
    names: dict[float, str] = {}
    many = isinstance(channels, Iterable) and not isinstance(channels, str)
    for item in channels if many else [channels]:  # type: ignore[union-attr]
        if not isinstance(item, str):
            widths.setdefault(in_hertz(item))  # type: ignore[arg-type]
            continue
        request = parse_scan(item, config.band_plan)
        if request.ranges:
            raise SenseError(f"{item!r} is a band or a range: give channels, or FIRST:LAST:STEP")
        widths, names = widths | request.channels, names | request.names
    if not 0 < len(widths) <= MOST_CHANNELS:
        raise SenseError(f"there are {len(widths):,} channels: give from 1 to {MOST_CHANNELS:,}")
    if width is not None:
        widths = dict.fromkeys(widths, require_positive("the width", width, RATE))
    if list(widths.values()) == [None]:
        raise SenseError("one frequency does not say how wide its channel is: give the width")
    spacing = float(np.diff(sorted(widths)).min(initial=np.inf))
    return [
        native.channel_design(
            name=names.get(centre, with_unit(centre, "Hz")), frequency=centre, width=own or spacing
        )
        for centre, own in widths.items()
    ]
