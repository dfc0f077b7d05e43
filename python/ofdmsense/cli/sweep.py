# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate.py sweep`: turns the user's lists of parameters into a simulation."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator

from ..base.errors import SenseError
from ..base.names import Names
from ..base.quantities import split_list
from ..model.matrices import matrix_named
from ..model.numerology import Numerology
from ..simulation.runs import Run, Table
from .options import Parser, decibels, list_of, option_type, ppm, share, whole_number
from .plan import add_signal_options, one_standard

DESCRIPTION = (
    "Pd against SNR for every combination of the lists given. Without a standard, the signal is "
    "the paper's: 32 + 8 samples and 100 frames."
)
MOST_SNRS = 1000
sync = option_type(Names("sync", ["perfect", "random"]).require)


def snr_range(text: str) -> list[float]:
    if ":" not in text:
        return sorted(set(list_of(decibels)(text)))
    parts = [decibels(part) for part in text.split(":")]
    low, high, step = (*parts, 1.0)[:3]
    if len(parts) > 3 or not (step > 0 and 0 <= (high - low) / step < MOST_SNRS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a range: give LOW:HIGH:STEP, rising, in at most {MOST_SNRS} steps"
        )
    return [round(low + i * step, 9) for i in range(math.floor((high - low) / step + 1e-9) + 1)]


def add_options(parser: Parser) -> None:
    add = add_signal_options(parser).add_argument
    add(
        "--snr", type=snr_range, default="-20:6:2", metavar="LOW:HIGH:STEP", help="or a list, in dB"
    )
    add("--occupancy", type=share, default=1, help="the share of the band that it fills (1)")
    add("--sync", type=sync, help="timing and carrier: perfect (for glrt), or random")
    add = parser.add_argument_group("what to sweep; each takes a comma list").add_argument
    add(
        "--detector",
        type=split_list,
        help="blind (default), glrt, or a baseline: psd, energy, prefix",
    )
    add(
        "--matrix",
        type=list_of(matrix_named),
        metavar="KIND|FILE",
        help="(paired; gaussian for glrt and psd)",
    )
    add("--ratio", type=list_of(share), help="M / N (0.4)")
    add(
        "--frames",
        type=list_of(whole_number),
        metavar="N_B",
        help="frames per decision (per standard)",
    )
    add("--pfa", type=list_of(share), help="false alarms per decision (0.05)")
    add("--taps", type=list_of(whole_number), help="taps that glrt allows for (1)")
    add(
        "--channel-taps",
        type=list_of(whole_number),
        metavar="N",
        help="taps of a random channel (1)",
    )
    add("--clock-ppm", type=list_of(ppm), metavar="PPM", help="the sample clock's error (0)")
    add(
        "--uncertainty-db",
        type=list_of(decibels),
        metavar="DB",
        help="in the noise, for psd and energy (0)",
    )


def prepare(args: argparse.Namespace, run: Run) -> Iterator[Table]:
    """Check the options, and return the tables' generator."""
    from ..simulation.sweep import DEFAULTS, Sweep  # It imports SciPy, which --help need not.

    lists = {name: getattr(args, name) for name in DEFAULTS if getattr(args, name) is not None}
    numerology = None
    if standard := one_standard(args):
        numerology = standard.numerology(standard.rate if args.rate is None else args.rate)
        lists.setdefault("frames", [standard.frames])
    elif args.rate is not None:
        raise SenseError("--rate is for a preset: add --standard, or leave the rate out")
    elif args.fft is not None:
        numerology = Numerology.from_lengths(args.fft, args.cp)
    return Sweep(numerology, args.snr, lists, args.sync, args.occupancy).tables(run)
