# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate.py plan`: the planner on the command line."""

from __future__ import annotations

import argparse
import json

from ..analysis.planner import RATIOS, plan
from ..base.errors import SenseError
from ..base.words import printable
from ..design.config import DEFAULT_PFA
from ..model.matrices import matrix_named
from ..model.standards import Standard, find_standards
from ..simulation.output import aligned_lines
from .options import (
    Parser,
    add_sync_option,
    check_scales,
    decibels,
    detector,
    list_of,
    number,
    ppm,
    sample_rate,
    share,
    some_seconds,
    warn_of_idle_sync,
    whole_number,
)

DESCRIPTION = (
    "For each ratio, the shortest sensing time that reaches a Pd. The SNR is the signal's power "
    "over the noise's in the whole sampled band."
)


def add_signal_options(parser: Parser) -> argparse._ArgumentGroup:
    """The options that name one numerology."""
    group = parser.add_argument_group("the signal")
    add = group.add_argument
    add("--standard", metavar="NAME", help="one preset")
    add("--rate", type=sample_rate, metavar="HZ", help="the sample rate (the preset's own)")
    add("--fft", type=number, metavar="T", help="the useful length, in input samples")
    add("--cp", type=list_of(number), metavar="C[,C...]", help="the prefix lengths of one frame")
    add("--standards-file", metavar="FILE", help="a YAML file of your own presets")
    return group


def one_standard(args: argparse.Namespace) -> Standard | None:
    """The preset that the options name, if they name one."""
    lengths = (args.fft is not None) + (args.cp is not None)
    if lengths == 1 or (lengths and args.standard is not None):
        raise SenseError("give either --standard, or both --fft and --cp")
    if args.standard is None:
        return None
    check_scales(args)
    first, *others = find_standards(args.standard, args.standards_file)
    if others:
        raise SenseError(
            f"{args.standard!r} names {1 + len(others)} presets: give one, such as {first.name}"
        )
    return first


def add_options(parser: Parser) -> None:
    add = add_signal_options(parser).add_argument
    add("--snr", type=decibels, required=True, metavar="DB", help="the weakest signal to find")
    add("--clock-ppm", type=ppm, default=0, metavar="PPM", help="the clock's error (0)")
    add = parser.add_argument_group("the goal").add_argument
    add("--pd", type=share, default=0.9, help="detections per decision (%(default)s)")
    add("--pfa", type=share, default=DEFAULT_PFA, help="false alarms per decision (%(default)s)")
    add(
        "--max-seconds", type=some_seconds, metavar="S", help="the longest sensing time to consider"
    )
    add = parser.add_argument_group("the detector").add_argument
    add("--ratio", type=list_of(share), default=RATIOS, metavar="R[,R...]", help="(0.05 to 1)")
    add("--detector", type=detector, default="blind", help="blind (default) or glrt")
    add_sync_option(add)
    add("--matrix", type=matrix_named, metavar="KIND|FILE", help="(paired; gaussian for glrt)")
    add("--seed", type=whole_number, default=0, help="of a random matrix (%(default)s)")
    add("--taps", type=whole_number, default=1, help="channel taps, L + 1, for glrt (%(default)s)")
    parser.add_argument("--json", action="store_true", help="one JSON object per ratio")


def run(args: argparse.Namespace) -> int:
    warn_of_idle_sync(args)
    standard = one_standard(args)
    if standard is None and args.fft is None:
        raise SenseError("there is no signal to plan for: give --standard, or --fft and --cp")
    rate = standard.rate if standard and args.rate is None else args.rate
    names = ["standard", "fft", "cp", "standards_file", "pd", "pfa", "max_seconds", "clock_ppm"]
    names += ["detector", "sync", "matrix", "seed", "taps"]
    settings = {name: getattr(args, name) for name in names}
    plans = plan(rate=rate, snr_db=args.snr, ratios=args.ratio, **settings)
    columns = ("ratio", "frames", "seconds", "kept_samples", "pd")
    rows = [{name: getattr(each, name) for name in columns} for each in plans]
    if args.json:
        print(*map(json.dumps, rows), sep="\n")
        return 0
    config = plans[0].config
    clock = f"a clock {args.clock_ppm:g} ppm out" if args.clock_ppm else "an exact clock"
    unsynced = " without sync" * (args.detector == "glrt" and not config.needs_sync)
    lines = [
        f"{config.names[0]}{f' at {rate:,.0f} S/s' if rate else ''}, {args.detector} detector"
        f"{unsynced}, {config.stages.matrix.kind} matrix",
        f"Pd {args.pd:g} at {args.snr:g} dB and Pfa {args.pfa:g}, with "
        f"{'perfect sync' if config.needs_sync else clock} and a steady signal:",
        "",
        *aligned_lines(rows),
    ]
    if len(plans) < len(set(args.ratio)) and config.stages.matrix.kind != "user":
        lines += ["", "The other ratios cannot do it; give one alone as --ratio to see why."]
    print(*map(printable, lines), sep="\n")
    return 0
