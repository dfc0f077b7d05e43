# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for sensing from a radio."""

from __future__ import annotations

import argparse
import math

from ..base.errors import SenseError
from .options import number

OWN_OPTIONS = (
    "gain",
    "antenna",
    "lo_offset",
    "ppm",
    "settle",
    "duration",
    "scan",
    "dwell",
    "log",
    "log_changes",
)
DWELL_SECONDS = 0.25
MOST_CHANNELS = 10_000
# Thirty years: as long as anyone could mean, and short enough to count in samples.
LONGEST_SECONDS = 1e9


def add_options(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--device", metavar="ARGS", help="rtlsdr, uhd[,ARGS], rtl_tcp=HOST:PORT, soapy,driver=NAME")
    add("--gain", type=number, metavar="DB", help="the gain (automatic, or half the range)")
    add("--antenna", metavar="NAME", help="the antenna port")
    add("--lo-offset", type=number, default=0.0, metavar="HZ", help="tune this far off the channel")
    add("--ppm", type=number, default=0.0, help="the error of the radio's crystal")
    add("--settle", type=seconds, metavar="SECONDS", help="dropped after a break (per device)")
    add("--duration", type=some_seconds, metavar="SECONDS", help="when to stop (at Ctrl-C)")
    add("--scan", type=channels, metavar="CHANNELS", help="474M,490M or 474M:690M:8M, or a mix")
    add("--dwell", type=some_seconds, metavar="SECONDS", help=f"on each channel ({DWELL_SECONDS})")
    add("--log", metavar="FILE", help="append decisions: CSV for a .csv name, or else JSON Lines")
    add("--log-changes", action="store_true", help="log only when a channel turns busy or free")


def run(args: argparse.Namespace) -> int:
    # Only a radio needs these, and the app must start fast.
    from ..radios.device import parse_device
    from . import live_run

    device = parse_device(args.device)
    _check(args)
    return live_run.run(args, device, args.scan or [args.freq], args.dwell or DWELL_SECONDS)


def seconds(text: str) -> float:
    value = number(text)
    if not 0 <= value <= LONGEST_SECONDS:
        raise argparse.ArgumentTypeError(f"{text!r} is out of range: give seconds, such as 0.5")
    return value


def some_seconds(text: str) -> float:
    if not (value := seconds(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no time at all: give more than 0 seconds")
    return value


def channels(text: str) -> list[float]:
    """The frequencies of a comma list of channels and FIRST:LAST:STEP ranges, each once."""
    found: dict[float, None] = {}
    for part in text.split(","):
        values = [number(field) for field in part.split(":")]
        if len(values) == 1:
            values = [*values, *values, 1]
        if len(values) != 3 or values[1] < values[0] or values[2] <= 0:
            raise argparse.ArgumentTypeError(
                f"{part!r} is not a rising range: write FIRST:LAST:STEP, as in 474M:690M:8M"
            )
        first, last, step = values
        # The margin keeps rounding from losing the last channel.
        steps = (last - first) / step + 1e-9
        if len(found) + steps >= MOST_CHANNELS:
            raise argparse.ArgumentTypeError(
                f"{part!r} makes more than {MOST_CHANNELS:,} channels: widen the step, which "
                "takes k or M as well"
            )
        found.update(dict.fromkeys(first + i * step for i in range(math.floor(steps) + 1)))
    return list(found)


def _check(args: argparse.Namespace) -> None:
    if args.freq is None and not args.scan:
        raise SenseError("a radio needs a frequency: add --freq, as in --freq 806M, or --scan")
    if args.freq is not None and args.scan:
        raise SenseError("there is both --freq and --scan: give one of them")
    if args.dwell and not args.scan:
        raise SenseError("--dwell is for a scan: add --scan, or use --duration")
    if args.log_changes and args.log is None:
        raise SenseError("--log-changes is for a log: add --log FILE")
    if args.rate is None and (args.fft is not None or args.cp is not None):
        raise SenseError("--fft and --cp count samples, so they need a sample rate: add --rate")
    if args.rate is not None and args.rate <= 0:
        raise SenseError(f"the sample rate is {args.rate:g}: give one above 0, such as 1.92M")
