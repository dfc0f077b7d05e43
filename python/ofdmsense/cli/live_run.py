# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the sensor on a radio until the duration, a signal or a fault ends it."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
from collections.abc import Sequence

from ..base.errors import SenseError
from ..engine.blocks import sensor
from ..engine.running import run_sensor, stop_signals
from ..model.standards import find_standards
from ..outputs.live import LiveOutput
from ..outputs.log import DecisionLog
from ..outputs.screen import Screen
from ..radios.device import Device
from ..radios.radio import Radio, RadioSettings
from ..radios.scan import Scan
from .exits import run_command
from .options import make_config

# On a single frequency, the time over which a channel is called busy or free.
LOOK_SECONDS = 1.0


def run(args: argparse.Namespace, device: Device, channels: Sequence[float], dwell: float) -> int:
    settings = RadioSettings(
        frequencies=channels,
        rate=args.rate,
        standards=find_standards(args.standard or "auto", args.standards_file),
        gain=args.gain,
        antenna=args.antenna,
        lo_offset=args.lo_offset,
        ppm=args.ppm,
        settle_seconds=args.settle,
        duration_seconds=args.duration or math.inf,
    )
    screen = Screen(for_people=not args.json)

    def sense(radio: Radio) -> int:
        config = make_config(args, radio.rate)
        window_seconds = config.window / radio.rate
        if args.duration and args.duration < window_seconds:
            raise SenseError(
                f"--duration is shorter than one decision, {window_seconds:.3g} s: give more time "
                "or fewer --frames"
            )
        windows = math.ceil((dwell if channels[1:] else LOOK_SECONDS) / window_seconds - 1e-6)
        block = sensor(config, passthrough=False, messages=False)
        output = LiveOutput(
            config, radio, channels, windows, screen, log, args.log_changes, args.signals
        )
        with contextlib.closing(output):
            run_sensor(Scan(radio, block, channels, windows), block, output.add, stop)
        return 0

    with contextlib.ExitStack() as stack:
        stop = stack.enter_context(stop_signals())
        log = None
        if args.log is not None:
            log = stack.enter_context(contextlib.closing(DecisionLog(args.log)))
        radio = Radio(device, settings, screen.warn)
        # Any message must be out before the radio is closed, since that may end the process.
        code = run_command(lambda: sense(radio))
        if not radio.close():
            os._exit(code)
    return code
