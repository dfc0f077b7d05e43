# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the sensor on a radio until the duration, the last pass, a signal or a fault ends it."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
import threading
import time
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import SenseError
from ..base.heap import return_large_blocks
from ..engine.candidates import with_candidates
from ..engine.running import run_sensor, stop_signals
from ..evidence.survey import Survey
from ..model.scan_request import ScanRequest
from ..outputs.band import BandReport
from ..outputs.band_plot import BandPlot
from ..outputs.coverage import will_miss
from ..outputs.emptiness import calibration_cautions
from ..outputs.explanation import Explainer
from ..outputs.extracts import ExtractFolder
from ..outputs.floors import Floors
from ..outputs.live import LiveOutput
from ..outputs.log import DecisionLog
from ..outputs.records import DecisionRecords, SignalRecords
from ..outputs.report import heading
from ..outputs.screen import Screen
from ..outputs.survey import ChannelReport
from ..radios.device import Device
from ..radios.front_end import RadioFault
from ..radios.link import Link
from ..radios.ranges import mega
from ..radios.scan import Scan
from ..radios.short_visits import short_visits_for
from .exits import run_command
from .live_options import DWELL_SECONDS
from .live_plan import describe, plan_run, radio_settings
from .options import extract_folder
from .plot_paths import plot_paths
from .store_options import radio_feed_of

if TYPE_CHECKING:
    from ..monitor.radio_feed import RadioFeed

# On a single frequency, the time over which a channel is called busy or free.
LOOK_SECONDS = 1.0
# Of each batch of samples, for --explain. More would hold the radio's thread up.
MOST_INSPECTED = 4096


def run(args: argparse.Namespace, device: Device, request: ScanRequest) -> int:
    settings, screen = radio_settings(args), Screen(for_people=not (args.json or args.events))
    [plot_path] = plot_paths(args.plot, [time.strftime("scan-%Y%m%d-%H%M%S", time.gmtime())])
    with contextlib.ExitStack() as stack:
        stop = stack.enter_context(stop_signals())
        log = None
        if args.log is not None:
            log = DecisionLog(args.log, "signals" if args.signals else "decisions")
            stack.callback(log.close)
        stack.enter_context(screen.catching_strays())
        store = stack.enter_context(radio_feed_of(args, screen.warn))
        link = Link(device, settings, screen.warn, args.reconnect)
        # Any message must be out before the radio is closed, since that may end the process.
        code = run_command(lambda: _sense(args, request, link, screen, log, store, plot_path, stop))
        if not link.close():
            os._exit(code)
    return code


def _sense(
    args: argparse.Namespace,
    request: ScanRequest,
    link: Link,
    screen: Screen,
    log: DecisionLog | None,
    store: RadioFeed | None,
    plot_path: str | None,
    stop: threading.Event,
) -> int:
    plan = plan_run(args, request, link.radio.front_end, screen.warn)
    automatic, centres = link.radio.front_end.gain == "automatic", [h.centre for h in plan.hops]
    for reason in will_miss(plan.config) + calibration_cautions(plan.config, centres, automatic):
        screen.warn(reason)
    config, decimation = plan.config, plan.channel.decimation if plan.channel else 1
    explainer = None
    if args.explain:
        config = with_candidates(config)
        explainer = Explainer(config, link.rate, args.as_typed)
    window_seconds = config.window * decimation / link.rate
    if args.duration and args.duration < window_seconds:
        raise SenseError(
            f"--duration is shorter than one decision, {window_seconds:.3g} s: give more time "
            "or fewer --frames"
        )
    lone = not request.ranges and len(request.channels) == 1
    look = args.dwell or (LOOK_SECONDS if lone else DWELL_SECONDS)
    windows = math.ceil(look / window_seconds - 1e-6) or 1

    survey = Survey(config, plan.hops, windows, link.rate)
    floors = Floors(config, survey, decimation)
    report: BandReport | ChannelReport = ChannelReport(config, survey, floors, request.names)
    if request.ranges:
        report = BandReport(config, survey, floors, request.ranges)
    records = DecisionRecords(args.json and not args.explain, log, args.log_changes, request.names)
    if args.signals:
        joined, visit = bool(request.ranges), look if plan.hops[1:] else math.inf
        records = SignalRecords(
            args.json, log, config, link.rate, joined, args.others, request.excluded, visit
        )
    folder = extract_folder(args, config, link.name, link.rate, screen.warn)
    plot = BandPlot(plot_path, link.radio.front_end) if plot_path else None

    def tap(frequency: float, samples: np.ndarray) -> None:
        if plot:
            plot.tap(frequency, samples)
        if explainer:
            explainer.input.add(samples[:MOST_INSPECTED])

    tapped = tap if plot or explainer else None
    # It costs up to a tenth more CPU time, which one frequency at a high rate cannot spare.
    if plan.hops[1:] and not args.passes:
        return_large_blocks()
    short = None
    if plan.hops[1:] and not (args.dwell or folder or plan.channel or args.lo_offset):
        # A table of channels gives each one's share of busy windows, and so takes all of them.
        short = short_visits_for(
            config, link.radio.front_end.passband, windows * (not request.ranges)
        )
    scan = Scan(link, config, plan.tunings, windows, args.passes, plan.channel, tapped, short)
    output = LiveOutput(
        link, survey, floors, report, records, screen, explainer, store.add if store else None
    )
    if store:
        store.attach(survey, config, link.rate, request)

    where = describe(plan, request, windows * window_seconds)
    title = f"{link.name} at {mega(link.rate)} MS/s, {where}"
    if screen.for_people:
        filtered = [f"  each channel is {plan.channel}"] * bool(plan.channel)
        sensing = heading(config, f"{1e3 * window_seconds:.4g} ms")
        screen.say(f"{title}. Ctrl-C stops.", *filtered, *sensing, "")
    try:
        with store or contextlib.nullcontext(), contextlib.closing(output):
            while _fails(scan, link, output, store, stop, folder, screen):
                scan.disconnect()
                if link.reconnect(stop):
                    continue
                if stop.is_set():
                    break
                raise SenseError(f"{link.name} was still away at the end: {link.quirks.cure}")
    finally:
        if folder:
            folder.close()
            screen.say(folder.summary)
        if plot and survey.visits:
            refused = explainer.census.groups("refused") if explainer else []
            title += f"\n{report.conclusions()[-1]}"
            plot.write(survey, report.transmitters(), title, refused)
            screen.say(f"Drew {plot.path}")
    return 0


def _fails(
    scan: Scan,
    link: Link,
    output: LiveOutput,
    store: RadioFeed | None,
    stop: threading.Event,
    folder: ExtractFolder | None,
    screen: Screen,
) -> bool:
    """Senses on one connection. Returns whether it failed and is to be made again."""
    try:
        run_sensor(
            scan,
            scan.connect(),
            output.add,
            stop,
            explain=output.add_candidates,
            extract=folder.add if folder else None,
            warn=screen.warn,
        )
    except RadioFault as fault:
        output.lose(f"{fault}; reconnecting" if link.reconnects else None)
        if store:
            store.fail(fault)
        if not link.reconnects:
            raise
        return True
    return False
