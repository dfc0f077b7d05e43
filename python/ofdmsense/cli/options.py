# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say what to sense and how, whatever the samples come from."""

from __future__ import annotations

import argparse
import math
import re
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NoReturn

from ..base.errors import SenseError
from ..design.config import DEFAULT_PFA, DEFAULT_RATIO, Config
from ..design.detectors import DETECTORS

if TYPE_CHECKING:
    from ..recordings.channel import Channel

EXPONENTS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "g": 9}
NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) ?([kKMGg]?)(?:[Hh]z|S/s)?")


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and takes `-2M` for a value rather than an option."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(**{"allow_abbrev": False, **settings})
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise SenseError(f"{message} (--help lists the options)")


def number(text: str) -> float:
    """A finite number, with k, M or G for its scale."""
    match = NUMBER.fullmatch(text.strip())
    value = float(Decimal(match[1]).scaleb(EXPONENTS[match[2]])) if match else math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number: write one like 0.2, 1e-3, 48k or 1.92M"
        )
    return value


def whole_number(text: str) -> int:
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} has a fraction: give a whole number")
    return int(value)


def numbers(text: str) -> list[float]:
    return [number(part) for part in text.split(",")]


def add_sensing_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to look for").add_argument
    add(
        "--standard",
        metavar="NAME",
        help="a preset, a family, a group, a comma list, or auto (default)",
    )
    add("--fft", type=number, metavar="T", help="the useful length, in input samples")
    add("--cp", type=numbers, metavar="C[,C...]", help="the prefix lengths of one frame")
    add("--standards-file", metavar="FILE", help="a YAML file of your own presets")
    add = parser.add_argument_group("how to decide").add_argument
    add("--pfa", type=number, default=DEFAULT_PFA, help="false alarms per decision (%(default)s)")
    add("--ratio", type=number, help=f"M / N, the share kept ({DEFAULT_RATIO})")
    add("--no-level", dest="level", action="store_false", help="neither level the band nor map it")
    add("--frames", type=whole_number, metavar="N_B", help="frames per decision (per standard)")
    add("--detector", choices=list(DETECTORS), default="blind", help="(%(default)s)")
    add(
        "--matrix",
        metavar="KIND|FILE",
        help="paired (default), gaussian (default for glrt), demodulator, aligned, coset or a file",
    )
    add("--cosets", metavar="P:C1,C2,...", help="map the band from these samples of every P alone")
    add("--seed", type=whole_number, default=0, help="of a random matrix (%(default)s)")
    add("--taps", type=whole_number, default=1, help="channel taps, L + 1, for glrt (%(default)s)")


def make_config(args: argparse.Namespace, rate: float | None, **changes: Any) -> Config:
    """The Config that the options ask for, at a sample rate. `changes` are Config's arguments."""
    names = ["standard", "fft", "cp", "standards_file", "pfa", "ratio", "frames"]
    names += ["detector", "matrix", "seed", "taps", "level", "cosets"]
    return Config(rate=rate, **{name: getattr(args, name) for name in names} | changes)


def make_channel_config(args: argparse.Namespace, channel: Channel, **changes: Any) -> Config:
    """The same behind a channel's filter, where lengths in samples shrink with the rate."""
    return make_config(
        args,
        channel.rate / channel.decimation,
        bandwidth=channel.bandwidth,
        fft=args.fft and args.fft / channel.decimation,
        cp=args.cp and [length / channel.decimation for length in args.cp],
        **changes,
    )
