# SPDX-License-Identifier: GPL-3.0-or-later
"""The `ofdmsense` command."""

from __future__ import annotations

import argparse
import os
import shlex
import sys
from collections.abc import Sequence

from ..base.errors import SenseError
from ..model.band_plan import BandPlan
from ..model.cosets import Cosets
from ..outputs.listing import list_channels, list_standards
from . import files, live_options, store_options
from .exits import run_command
from .options import (
    Parser,
    add_identity_options,
    add_sensing_options,
    check_scales,
    frequency,
    option_type,
    sample_rate,
    some_seconds,
    warn_of_idle_sync,
)

DESCRIPTION = "Is OFDM here, where in the band, and which? With no file or device, a demonstration."
EXAMPLES = """examples:
  %(prog)s capture.sigmf-meta
  %(prog)s capture.cu8 --rate 1.92M --standard lte --ratio 0.2 --json
  %(prog)s --device rtlsdr --freq 806M --standard lte
  %(prog)s --device rtlsdr --scan B20 --passes 1 --plot band.png"""
SHARED_OPTIONS = (
    "rate",
    "freq",
    "offset",
    "bandwidth",
    "duration",
    "plot",
    "explain",
    "others",
    "noise_level",
    "calibration",
    "extract",
    "identifiers",
)


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(lambda: _run(argv))


def make_parser(plan: BandPlan | None = None) -> Parser:
    plan = plan or BandPlan()
    parser = Parser(
        usage="%(prog)s [FILE ... | --device ARGS] [options]",
        description=DESCRIPTION,
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="recordings, folders, or - for standard input")
    add("--rate", type=sample_rate, metavar="HZ", help="the sample rate, such as 1.92M or 1.92Msps")
    centre = option_type(plan.parse_frequency)
    add("--freq", type=centre, metavar="HZ", help="the centre frequency, or a channel such as 11D")
    add("--json", action="store_true", help="one JSON object per decision, and nothing else")
    add("--signals", action="store_true", help="with --json or --log: signals instead")
    add("--others", action="store_true", help="with --signals: also what is no OFDM transmitter")
    add("--explain", action="store_true", help="list every candidate, and what refused it")
    add("--list-standards", action="store_true", help="show the presets")
    add_sensing_options(parser)
    add_identity_options(parser)
    group = parser.add_argument_group("channels by name")
    group.add_argument("--list-channels", action="store_true", help="show the band plan")
    _add_plan_options(group)
    add = parser.add_argument_group("recordings and radios").add_argument
    add("--offset", type=frequency, metavar="HZ", help="sense a channel this far from the centre")
    add("--bandwidth", type=sample_rate, metavar="HZ", help="that channel's width")
    add("--duration", type=some_seconds, metavar="SECONDS", help="how long to sense (to the end)")
    add(
        "--plot",
        nargs="?",
        const=os.curdir,
        metavar="IMAGE|FOLDER",
        help="draw to a .png, .jpg, .pdf or .svg, or to NAME.png in a folder (this one)",
    )
    files.add_options(parser.add_argument_group("recordings"))
    live_options.add_options(parser.add_argument_group("radios"), plan)
    store_options.add_options(parser.add_argument_group("history and events"))
    return parser


def _add_plan_options(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--region", metavar="NAME", help="au, br, cn, eu, jp or us: where names differ by place")
    add("--channels-file", metavar="FILE", help="a YAML file of your own bands and channels")


def _band_plan(argv: Sequence[str]) -> BandPlan:
    """It is needed to read the other options, wherever its own stand among them."""
    parser = Parser(add_help=False)
    _add_plan_options(parser)
    args, _ = parser.parse_known_args(argv)
    return BandPlan(args.channels_file, args.region)


def _run(argv: Sequence[str] | None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    plan = _band_plan(argv)
    parser = make_parser(plan)
    args = parser.parse_with_operands(argv, "files")
    operands = {*args.files, "--"}
    args.as_typed = shlex.join(word for word in argv if word not in operands)
    if args.list_standards:
        list_standards(args.standards_file)
        return 0
    if args.list_channels:
        list_channels(plan)
        return 0
    if args.files and args.device is not None:
        raise SenseError("there is both a file and --device: give one of them")
    store_options.check_options(parser, args)
    warn_of_idle_sync(args)
    if not (args.signals or args.store):
        parser.refuse(args, "is for the list of signals: add --signals", "others")
    if args.extract is None:
        parser.refuse(args, "is for extraction: add --extract FOLDER", "extract_limit")
    elif os.path.isfile(args.extract) or not args.extract:
        raise SenseError(f"--extract took {args.extract!r} for its folder: give it one")
    if args.device is None:
        # A recording's gain picks its line of a calibration.
        own = [o for o in live_options.OWN_OPTIONS if o != "gain" or args.calibration is None]
        parser.refuse(args, "is for a radio: add --device", *own)
    if not args.files and args.device is None and args.plot and os.path.isfile(args.plot):
        raise SenseError(f"--plot took {args.plot} for its picture: name the recording first")
    if not args.files:
        parser.refuse(args, "is for recordings: name a file", *files.OWN_OPTIONS)
    if args.files or args.device is not None:
        check_scales(args, 1 if args.cosets is None else Cosets.named(args.cosets).period)
    if args.files:
        return files.run(args)
    if args.device is not None:
        from . import live  # Only a radio needs it, and the app must start fast.

        return live.run(parser, args)
    parser.refuse(args, "is for a file or a radio: name a file, or add --device", *SHARED_OPTIONS)
    from . import crowded_demo, demo  # Their transmitters take a while to import.

    if args.json:
        return crowded_demo.run(as_json=True) if args.signals else demo.run(args)
    return demo.run(args) or crowded_demo.run(as_json=False)
