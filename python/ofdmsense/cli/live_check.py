# SPDX-License-Identifier: GPL-3.0-or-later
"""`--check`: tests a radio, and prints a report to paste into a bug."""

from __future__ import annotations

import argparse
import dataclasses
import os
import threading

from ..engine.running import stop_signals
from ..outputs.checkup import CheckReport
from ..radios.checkup import Checkup
from ..radios.device import Device
from ..radios.radio import Radio
from .exits import FAILED, run_command
from .live_plan import radio_settings

# In the FM band, where most places have a strong station.
USUAL_FREQUENCY = 100e6
# The other frequency is this many sample rates away, so that it shares no signal.
OTHER_RATES = 16


def run(args: argparse.Namespace, device: Device) -> int:
    settings = dataclasses.replace(radio_settings(args), settle_seconds=0)
    report = CheckReport(print)
    report.software()
    with stop_signals() as stop:
        notes: list[str] = []
        radio = Radio(device, settings, notes.append)
        report.device(radio, notes)
        code = run_command(lambda: _check(args, radio, report, stop))
        if not radio.close():
            os._exit(code)
    return code


def _check(
    args: argparse.Namespace, radio: Radio, report: CheckReport, stop: threading.Event
) -> int:
    front_end = radio.front_end
    tunable, step = front_end.frequencies, OTHER_RATES * radio.rate
    frequency = tunable.nearest(USUAL_FREQUENCY) if args.freq is None else args.freq
    others = (tunable.nearest(frequency + step), tunable.nearest(frequency - step))
    other = round(max(others, key=lambda each: round(abs(each - frequency))), -3)
    front_end.require_frequencies([frequency])
    checkup = Checkup(radio, frequency, stop)
    report.level(radio, checkup, frequency)
    report.settling(
        checkup, other, front_end.quirks.settle_seconds if args.settle is None else args.settle
    )
    report.gain(radio, checkup)
    report.stream(radio, checkup)
    report.finish()
    return FAILED if report.problems else 0
