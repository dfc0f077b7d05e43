# SPDX-License-Identifier: GPL-3.0-or-later
"""Senses from a radio, or checks it."""

from __future__ import annotations

import argparse

from ..model.scan_request import ScanRequest
from ..radios.device import parse_device
from . import live_check, live_run
from .live_options import check_options
from .options import Parser


def run(parser: Parser, args: argparse.Namespace) -> int:
    device = parse_device(args.device)
    check_options(parser, args)
    if args.exclude:
        args.scan = args.scan.without(args.exclude)
    if args.check:
        return live_check.run(args, device)
    return live_run.run(args, device, args.scan or ScanRequest({args.freq: None}))
