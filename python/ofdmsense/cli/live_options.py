# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for sensing from a radio."""

from __future__ import annotations

import argparse
import math
import re
from dataclasses import dataclass, field

from ..base.errors import SenseError
from ..base.limits import require_positive, require_whole
from ..base.quantities import split_list
from .options import Parser, decibels, frequency, ppm, seconds, some_seconds, whole_number

OWN_OPTIONS = (
    *("gain", "antenna", "lo_offset", "ppm", "settle", "reconnect", "check"),
    *("scan", "dwell", "passes", "log", "log_changes"),
)
DWELL_SECONDS = 0.25
MOST_CHANNELS = 10_000
# No radio tunes so low, in Hz.
LOWEST_FREQUENCY = 1e3
RANGE_MARK = re.compile(r":|\.\.|(?<=[^\s:eE])\s*[-\N{EN DASH}]")


@dataclass
class ScanRequest:
    """In Hz. Each channel has the step of its range, if it is from one."""

    channels: dict[float, float | None] = field(default_factory=dict)
    ranges: list[tuple[float, float]] = field(default_factory=list)


def add_options(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--device", metavar="ARGS", help="rtlsdr, uhd[,ARGS], rtl_tcp=HOST:PORT, soapy,driver=NAME")
    add("--check", action="store_true", help="test the radio, and print a report")
    add(
        "--gain",
        type=gain,
        metavar="DB",
        help="overall, or STAGE=DB,... (automatic, or per device)",
    )
    add("--antenna", metavar="NAME", help="the antenna port")
    add(
        "--lo-offset",
        type=frequency,
        default=0.0,
        metavar="HZ",
        help="tune this far off the channel",
    )
    add("--ppm", type=ppm, default=0.0, help="the error of the radio's crystal")
    add("--settle", type=seconds, metavar="SECONDS", help="dropped after a break (per device)")
    add("--reconnect", action="store_true", help="open the radio again whenever it fails")
    add(
        "--scan",
        type=scan,
        metavar="WHAT",
        help="a range, 470M:700M, or channels, 474M:690M:8M,738M",
    )
    add("--dwell", type=some_seconds, metavar="SECONDS", help=f"at each visit ({DWELL_SECONDS})")
    add("--passes", type=whole_number, metavar="N", help="stop after scanning so many times")
    add("--log", metavar="FILE", help="append to a log: CSV for a .csv name, or else JSON Lines")
    add("--log-changes", action="store_true", help="log only when a channel turns busy or free")


def gain(text: str) -> float | dict[str, float]:
    if "=" not in text:
        return decibels(text)
    stages = [part.partition("=") for part in split_list(text)]
    if not all(stage.strip() and equals for stage, equals, _ in stages):
        raise argparse.ArgumentTypeError(
            f"{text!r} is no gain: give one number, or stages, as in LNA=16,VGA=20"
        )
    return {stage.strip(): decibels(value) for stage, _, value in stages}


def scan(text: str) -> ScanRequest:
    """A comma list of FIRST:LAST ranges, or else of channels and FIRST:LAST:STEP, each once."""
    request = ScanRequest()
    for part in split_list(text):
        first, *rest = map(frequency, RANGE_MARK.split(part))
        # In 470:700M or 433,92M, the scale was meant for both parts.
        if 0 < first < LOWEST_FREQUENCY and re.search("[kmg]", text.lower()):
            raise argparse.ArgumentTypeError(
                f"{text!r} has a frequency of {first:g} Hz: give each its own k, M or G, and a "
                "decimal point rather than a comma, as in 433.05M:434.79M"
            )
        if not rest:
            request.channels.setdefault(first)
        elif len(rest) == 1 and rest[0] > first:
            request.ranges.append((first, rest[0]))
        elif len(rest) == 2 and rest[0] >= first and rest[1] > 0:
            last, step = rest
            # The margin keeps rounding from losing the last channel.
            steps = (last - first) / step + 1e-9
            if len(request.channels) + steps >= MOST_CHANNELS:
                raise argparse.ArgumentTypeError(
                    f"{part!r} makes more than {MOST_CHANNELS:,} channels: widen the step, which "
                    "takes k or M as well"
                )
            request.channels |= {first + i * step: step for i in range(math.floor(steps) + 1)}
        else:
            raise argparse.ArgumentTypeError(
                f"{part!r} is not a rising range: write FIRST:LAST, as in 470M:700M, or "
                "FIRST:LAST:STEP for channels"
            )
    if request.channels and request.ranges:
        raise argparse.ArgumentTypeError(
            f"{text!r} mixes channels with a range that has no step: give it one, or scan it alone"
        )
    request.ranges = _merged(request.ranges)
    return request


def _merged(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1]:
            first, last = merged[-1][0], max(last, merged.pop()[1])
        merged.append((first, last))
    return merged


def check_options(parser: Parser, args: argparse.Namespace) -> None:
    if args.check:
        outputs = ("json", "signals", "log", "plot", "scan", "duration", "reconnect", "explain")
        parser.refuse(
            args, "does not go with --check: leave it out", *outputs, "offset", "bandwidth"
        )
    elif args.freq is None and not args.scan:
        raise SenseError("a radio needs a frequency: add --freq, as in --freq 806M, or --scan")
    if args.freq is not None and args.scan:
        raise SenseError("there is both --freq and --scan: give one of them")
    if args.passes is not None:
        require_whole("--passes", args.passes, 1)
    if args.bandwidth is not None:
        require_positive("--bandwidth", args.bandwidth)
    if not args.scan:
        parser.refuse(args, "is for a scan: add --scan, or use --duration", "dwell", "passes")
    elif args.scan.ranges:
        why = "is for channels: leave it out, or give the range a step"
        parser.refuse(args, why, "offset", "bandwidth", "lo_offset")
    if args.log is None:
        parser.refuse(args, "is for a log: add --log FILE", "log_changes")
    if args.signals:
        parser.refuse(args, "is for a log of decisions: leave it or --signals out", "log_changes")
    if args.rate is None and (args.fft is not None or args.cp is not None):
        raise SenseError("--fft and --cp count samples, so they need a sample rate: add --rate")
    if args.rate is not None and args.rate <= 0:
        raise SenseError(f"the sample rate is {args.rate:g}: give one above 0, such as 1.92M")
