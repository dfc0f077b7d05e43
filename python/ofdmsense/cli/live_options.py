# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for sensing from a radio."""

from __future__ import annotations

import argparse

from ..base.errors import SenseError
from ..base.limits import require_positive, require_whole
from ..base.quantities import split_list
from ..model.band_plan import BandPlan
from ..model.scan_request import parse_excluded, parse_scan
from .options import (
    Parser,
    decibels,
    frequency,
    option_type,
    ppm,
    seconds,
    some_seconds,
    whole_number,
)

OWN_OPTIONS = (
    *("gain", "antenna", "lo_offset", "ppm", "settle", "reconnect", "check"),
    *("scan", "dwell", "passes", "log", "log_changes"),
    *("exclude", "upconverter", "lnb"),
)
DWELL_SECONDS = 0.25
# A lower one, in Hz, has lost its M.
LEAST_OSCILLATOR = 1e5


def add_options(group: argparse._ArgumentGroup, plan: BandPlan) -> None:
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
    add("--upconverter", type=frequency, metavar="HZ", help="its oscillator, which is added")
    add("--lnb", type=frequency, metavar="HZ", help="a downconverter's oscillator, on either side")
    add("--settle", type=seconds, metavar="SECONDS", help="dropped after a break (per device)")
    add("--reconnect", action="store_true", help="open the radio again whenever it fails")
    add(
        "--scan",
        type=option_type(lambda text: parse_scan(text, plan)),
        metavar="WHAT",
        help="a range, 470M:700M or B20, or channels, 474M:690M:8M,738M or 5A:13F",
    )
    add(
        "--exclude",
        type=option_type(lambda text: parse_excluded(text, plan)),
        action="extend",
        metavar="WHAT",
        help="ranges or channels to leave out of the scan",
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
    for name in ("upconverter", "lnb"):
        if (oscillator := getattr(args, name)) is not None and oscillator < LEAST_OSCILLATOR:
            raise SenseError(
                f"--{name} is {oscillator:g} Hz: give its oscillator, such as 125M or 9750M"
            )
    if args.lnb is not None:
        parser.refuse(args, "does not go with --lnb: give one of them", "upconverter")
        if args.freq is None and not args.scan:
            raise SenseError("--lnb needs a frequency at the antenna: add --freq")
    if not args.scan:
        parser.refuse(args, "is for a scan: add --scan", "exclude")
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
