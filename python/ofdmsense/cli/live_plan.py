# SPDX-License-Identifier: GPL-3.0-or-later
"""From the options to a radio's settings, and from an open radio to its hops and its Config."""

from __future__ import annotations

import argparse
import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

from ..base.errors import SenseError
from ..base.words import count_of, with_unit
from ..design.config import Config
from ..evidence.placing import Hop
from ..model.scan_request import MOST_CHANNELS, ScanRequest
from ..model.standards import find_standards
from ..radios.converter import Converter
from ..radios.front_end import FrontEnd, RadioSettings
from ..radios.hops import INNER_SHARE, channel_widths, hop_on, hops_for_channels, hops_for_ranges
from ..radios.quirks import Quirks
from ..radios.ranges import mega
from ..recordings.channel import Channel
from .options import make_channel_config, make_config

# Of --bandwidth. The filter's slope then ends short of a neighbour, even one as wide as DVB-T.
FILTER_SHARE = 0.94


@dataclass(frozen=True)
class LivePlan:
    config: Config
    hops: list[Hop]
    #: The filter ahead of the sensor, if there is one.
    channel: Channel | None = None

    @property
    def tunings(self) -> list[float]:
        return [hop.centre - (self.channel.offset if self.channel else 0) for hop in self.hops]


def radio_settings(args: argparse.Namespace) -> RadioSettings:
    reach = 2 * abs(args.offset) + (args.bandwidth or abs(args.offset)) if args.offset else 0
    return RadioSettings(
        rate=args.rate,
        standards=find_standards(args.standard or "auto", args.standards_file),
        least_rate=reach / Quirks.passband,
        hops=bool(args.scan and args.scan.ranges),
        gain=args.gain,
        antenna=args.antenna,
        lo_offset=args.lo_offset,
        ppm=args.ppm,
        settle_seconds=args.settle,
        duration_seconds=args.duration or math.inf,
        converter=_converter(args),
    )


def _converter(args: argparse.Namespace) -> Converter:
    if args.lnb is None:
        return Converter(args.upconverter or 0.0)
    scan = args.scan or ScanRequest({args.freq: None})
    return Converter.down(args.lnb, [*scan.channels, *(end for r in scan.ranges for end in r)])


def plan_run(
    args: argparse.Namespace, request: ScanRequest, radio: FrontEnd, warn: Callable[[str], None]
) -> LivePlan:
    rate, passband = radio.rate, radio.passband
    radio.warn_outside_passband(args.offset or 0)
    if args.offset or (args.bandwidth or rate) < rate:
        return _filtered(args, request, rate, args.bandwidth and FILTER_SHARE * args.bandwidth)
    config = make_config(args, rate)
    if request.ranges:
        return LivePlan(config, _range_hops(request, config, radio))
    if len(request.channels) == 1:
        return LivePlan(config, [hop_on(f, rate, rate, {f: rate}) for f in request.channels])
    widths = channel_widths(request.channels, list(config.presets.values()))
    if args.bandwidth:
        widths = dict.fromkeys(widths, args.bandwidth)
    if config.plan.map and not args.lo_offset:
        return LivePlan(config, hops_for_channels(widths, rate, passband))
    # Without a map, only a filter keeps out a neighbour that is in view or folds in.
    narrowest = min(widths.values())
    if not config.plan.map and narrowest < 2 * rate - passband:
        if (args.detector == "blind" and args.matrix is None) or config.sync == "unknown":
            with contextlib.suppress(SenseError):
                return _filtered(args, request, rate, min(INNER_SHARE * narrowest, passband))
        warn(
            "with these settings a neighbour that is in view makes a channel occupied: lower --rate"
        )
    return LivePlan(config, [hop_on(f, rate, passband, {f: w}) for f, w in widths.items()])


def describe(plan: LivePlan, request: ScanRequest, dwell_seconds: float) -> str:
    hops = plan.hops
    channels = [channel for hop in hops for channel in hop.channels]
    if request.ranges:
        ranges = ", ".join(f"{mega(first)} to {mega(last)}" for first, last in request.ranges)
        return f"scanning {ranges} MHz in {len(hops):,} hops of {dwell_seconds:.3g} s"
    if len(channels) == 1:
        name = request.names.get(channels[0].frequency)
        return f"on {mega(channels[0].frequency)} MHz" + f", {name}" * bool(name)
    text = f"scanning {len(channels):,} channels for {dwell_seconds:.3g} s each"
    return text + f", in {count_of(len(hops), 'hop')}" * (len(hops) < len(channels))


def _range_hops(request: ScanRequest, config: Config, radio: FrontEnd) -> list[Hop]:
    if not config.plan.map:
        raise SenseError(
            "a range with no step needs the map: give it a step, or leave out --no-level, "
            "--ratio, --matrix and glrt"
        )
    radio.require_frequencies(end for ends in request.ranges for end in ends)
    if sum(last - first for first, last in request.ranges) > MOST_CHANNELS * radio.passband / 2:
        raise SenseError(
            f"the range takes too many hops of {with_unit(radio.passband, 'Hz')}: narrow it, or "
            "raise --rate"
        )
    return hops_for_ranges(request.ranges, radio.rate, radio.passband)


def _filtered(
    args: argparse.Namespace, request: ScanRequest, rate: float, bandwidth: float | None
) -> LivePlan:
    offset = args.offset or 0
    if 2 * abs(offset) + (bandwidth or 1) > rate:
        raise SenseError(
            f"the channel reaches outside the {with_unit(rate / 2, 'Hz')} either side of the "
            "centre that the radio samples: raise --rate, or give a smaller --offset or --bandwidth"
        )
    channel = Channel.plan(rate, offset, bandwidth, suits=lambda _: False)
    config = make_channel_config(args, channel)
    width, centres = channel.bandwidth, (tuning + offset for tuning in request.channels)
    return LivePlan(config, [hop_on(f, width, width, {f: width}) for f in centres], channel)
