# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the sensor on a radio until the duration, a signal or a fault ends it."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import threading
import time
from collections.abc import Sequence

import numpy as np

from ..blocks import sensor
from ..errors import SenseError
from ..radios.device import Device
from ..radios.log import DecisionLog
from ..radios.radio import Radio, RadioSettings
from ..radios.scan import Scan
from ..standards import find_standards
from .exits import run_command
from .live_output import LiveOutput
from .live_screen import Screen
from .options import make_config
from .running import POLL_SECONDS, DecisionReader, stop_signals

SHORTEST_POLL_SECONDS = 0.005
# How long the sensor has, at the end, to decide on the samples that it holds.
DRAIN_SECONDS = 2.0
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
    with contextlib.ExitStack() as stack:
        stop = stack.enter_context(stop_signals())
        log = None
        if args.log is not None:
            log = stack.enter_context(contextlib.closing(DecisionLog(args.log)))
        radio = Radio(device, settings, screen.warn)
        # Any message must be out before the radio is closed, since that may end the process.
        code = run_command(lambda: _Run(args, radio, channels, dwell, screen, log).until(stop))
        if not radio.close():
            os._exit(code)
    return code


class _Run:
    def __init__(
        self,
        args: argparse.Namespace,
        radio: Radio,
        channels: Sequence[float],
        dwell: float,
        screen: Screen,
        log: DecisionLog | None,
    ) -> None:
        config = make_config(args, radio.rate)
        window_seconds = config.window / radio.rate
        if args.duration and args.duration < window_seconds:
            raise SenseError(
                f"--duration is shorter than one decision, {window_seconds:.3g} s: give more time "
                "or fewer --frames"
            )
        self._radio = radio
        self._sensor = sensor(config, passthrough=False)
        radio.flowgraph.connect(radio.output, self._sensor)
        self._reader = DecisionReader(self._sensor)
        # Decisions are read as often as they are made, so that a kill finds none waiting.
        self._poll = min(max(window_seconds / 2, SHORTEST_POLL_SECONDS), POLL_SECONDS)
        scanning = len(channels) > 1
        windows = math.ceil((dwell if scanning else LOOK_SECONDS) / window_seconds - 1e-6)
        self._scan = None
        if scanning:
            self._scan = Scan(channels, windows, config.window, self._sensor.detector.latency())
        self._output = LiveOutput(config, radio, channels, windows, screen, log, args.log_changes)

    def until(self, stop: threading.Event) -> int:
        radio, scan = self._radio, self._scan
        radio.start(scan.dwell_samples if scan else math.inf)
        self._output.begin()
        try:
            while not (stop.is_set() or radio.finished):
                decisions = self._reader.read(self._poll)
                if scan and radio.dwelt:
                    radio.retune(scan.next_channel())
                self._publish(decisions)
                radio.check()
        finally:
            self._end()
        return 0

    def _end(self) -> None:
        self._radio.finish()
        deadline = time.monotonic() + DRAIN_SECONDS
        try:
            while not self._reader.exhausted and time.monotonic() < deadline:
                self._publish(self._reader.read(self._poll))
        finally:
            self._output.finish()

    def _publish(self, decisions: np.recarray) -> None:
        if len(decisions):
            if self._scan:
                decisions = self._scan.within_dwell(decisions)
            shift = self._radio.device_indices(decisions.sample_start) - decisions.sample_start
            decisions.sample_start += shift
            decisions.busy_start += shift
        self._output.add(decisions)
