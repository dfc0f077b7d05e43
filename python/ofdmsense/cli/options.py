# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say what to sense and how, whatever the samples come from."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from gnuradio import gr

from ..base.errors import SenseError
from ..base.names import Names
from ..base.quantities import (
    DECIBELS,
    FREQUENCY,
    NUMBER,
    PPM,
    RATE,
    SHARE,
    SIZE,
    TIME,
    Kind,
    parse_quantity,
    scale_guesses,
    split_list,
)
from ..base.version import __version__
from ..base.words import complain, one_of
from ..design.config import DEFAULT_PFA, DEFAULT_RATIO, Config
from ..design.detectors import DETECTOR_NAMES, SYNC_NAMES
from ..engine.identifying import require_extractable
from ..model.matrices import matrix_named
from ..model.power_calibration import DBFS
from ..model.standards import find_standards
from ..model.user_function import FunctionInFile, names_a_function, read_function
from ..recordings.loading import read_noise

if TYPE_CHECKING:
    from ..outputs.extracts import ExtractFolder
    from ..recordings.channel import Channel

Value = TypeVar("Value")
# Thirty years: as long as anyone could mean, and short enough to count in samples.
LONGEST_SECONDS = 1e9
LEAST_BYTES = 1e4
# What other programs call them. They only guide a guess.
OTHER_NAMES = {
    "--rate": "sample-rate samp-rate sampling-rate fs sr",
    "--freq": "frequency center-freq centre-frequency fc",
    "--bandwidth": "bw",
    "--format": "type dtype datatype",
    "--jobs": "threads workers",
}


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and takes `-2M` for a value rather than an option."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(**{"allow_abbrev": False, **settings})
        self._negative_number_matcher = re.compile(r"-[.,]?\d")
        versions = f"gr-ofdmsense {__version__}, GNU Radio {gr.version()}"
        self.add_argument("--version", action="version", version=versions)

    def parse_options(self, argv: Sequence[str]) -> argparse.Namespace:
        return self._all_known(*self.parse_known_args(argv))

    def parse_with_operands(self, argv: Sequence[str], name: str) -> argparse.Namespace:
        """Operands go in `name`. They may stand between options, and are all that follows `--`."""
        # parse_intermixed_args forgets the `--` between its two passes.
        end = argv.index("--") if "--" in argv else len(argv)
        args = self._all_known(*self.parse_known_intermixed_args(argv[:end]))
        setattr(args, name, [*getattr(args, name), *argv[end + 1 :]])
        return args

    def refuse(self, args: argparse.Namespace, why: str, *names: str) -> None:
        """Refuse the first of those options that was given."""
        for name in names:
            if getattr(args, name) != self.get_default(name):
                raise SenseError(f"--{name.replace('_', '-')} {why}")

    def error(self, message: str) -> NoReturn:
        raise SenseError(f"{message} (--help lists the options)")

    def _all_known(self, args: argparse.Namespace, unknown: list[str]) -> argparse.Namespace:
        if unknown:
            # Whether an unknown option's value is among them depends on Python's version.
            unknown = [word for word in unknown if word.startswith("-")] or unknown
            option = unknown[0].partition("=")[0] if unknown[0].startswith("-") else ""
            nearest = self._option_names().completions(option)
            guess = f": did you mean {one_of(nearest)}?" if nearest else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}{guess}")
        return args

    def _option_names(self) -> Names:
        options = [option for option in self._option_string_actions if option.startswith("--")]
        others = {option: OTHER_NAMES.get(option, "").split() for option in options}
        return Names("option", options, others)


def option_type(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """For argparse, which would put its own words in place of a SenseError's."""

    def convert(text: str) -> Value:
        try:
            return parse(text)
        except SenseError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def quantity(kind: Kind) -> Callable[[str], float]:
    return option_type(lambda text: parse_quantity(text, kind))


def list_of(convert: Callable[[str], Value]) -> Callable[[str], list[Value]]:
    return lambda text: [convert(item) for item in split_list(text)]


number, share, decibels, ppm = map(quantity, (NUMBER, SHARE, DECIBELS, PPM))
frequency, sample_rate = quantity(FREQUENCY), quantity(RATE)
detector = option_type(DETECTOR_NAMES.require)


@option_type
def any_detector(text: str) -> str | FunctionInFile:
    if names_a_function(text):
        return read_function(text)
    return DETECTOR_NAMES.require(text, "give blind or glrt, or your own as FILE.py:FUNCTION")


def whole_number(text: str) -> int:
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} has a fraction: give a whole number")
    return int(value)


def seconds(text: str) -> float:
    value = quantity(TIME)(text)
    if not 0 <= value <= LONGEST_SECONDS:
        raise argparse.ArgumentTypeError(f"{text!r} is out of range: give seconds, such as 0.5")
    return value


def some_seconds(text: str) -> float:
    if not (value := seconds(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no time at all: give more than 0 seconds")
    return value


def add_sync_option(add: Callable[..., Any]) -> None:
    add(
        "--sync",
        type=option_type(SYNC_NAMES.require),
        default="perfect",
        metavar="perfect|unknown",
        help="what glrt assumes: perfect (default), or unknown for a recording or a radio",
    )


def warn_of_idle_sync(args: argparse.Namespace) -> None:
    if args.sync == "unknown" and args.detector != "glrt":
        complain("--sync is only for glrt: add --detector glrt, or leave it out", "warning")


def add_sensing_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to look for").add_argument
    add(
        "--standard",
        metavar="NAME",
        help="a preset, a family, a group, a comma list, or auto (default)",
    )
    add("--fft", type=number, metavar="T", help="the useful length, in input samples")
    add("--cp", type=list_of(number), metavar="C[,C...]", help="the prefix lengths of one frame")
    add("--standards-file", metavar="FILE", help="a YAML file of your own presets")
    add = parser.add_argument_group("how to decide").add_argument
    add("--pfa", type=share, default=DEFAULT_PFA, help="false alarms per decision (%(default)s)")
    add("--ratio", type=share, help=f"M / N, the share kept ({DEFAULT_RATIO})")
    add("--no-level", dest="level", action="store_false", help="neither level the band nor map it")
    add("--frames", type=whole_number, metavar="N_B", help="frames per decision (per standard)")
    add(
        "--detector",
        type=any_detector,
        default="blind",
        help="blind (default), glrt, or FILE.py:FUNCTION",
    )
    add_sync_option(add)
    add(
        "--noise",
        metavar="FILE|POWER",
        help="a capture of noise, for your own detector's threshold",
    )
    add("--noise-windows", type=whole_number, metavar="N", help="or simulate this many windows")
    add(
        "--matrix",
        type=matrix_named,
        metavar="KIND|FILE",
        help="paired (default), gaussian (default for glrt), demodulator, aligned, coset or a file",
    )
    add("--cosets", metavar="P:C1,C2,...", help="map the band from these samples of every P alone")
    add("--seed", type=whole_number, default=0, help="of a random matrix (%(default)s)")
    add("--taps", type=whole_number, default=1, help="channel taps, L + 1, for glrt (%(default)s)")
    add = parser.add_argument_group("power").add_argument
    add(
        "--noise-level",
        type=quantity(DBFS),
        metavar="DBFS",
        help="the receiver's own noise, which shows up a signal that fills the band",
    )
    add(
        "--calibration",
        metavar="DB|FILE",
        help="dBm less dBFS: one offset, or a CSV table by frequency and --gain",
    )


def add_identity_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("identities and extraction").add_argument
    add("--no-identify", dest="identify", action="store_false", help="read no signal's identity")
    add(
        "--identifier",
        dest="identifiers",
        action="append",
        metavar="FILE.py",
        help="an identifier of your own; give it again for more",
    )
    add("--extract", metavar="FOLDER", help="save each signal there as SigMF, at its own rate")
    add("--extract-limit", type=size, metavar="BYTES", help="the most that it may hold (1GB)")


def extract_folder(
    args: argparse.Namespace,
    config: Config,
    source: str,
    rate: float | None,
    warn: Callable[[str], Any],
) -> ExtractFolder | None:
    if args.extract is None:
        return None
    from ..outputs.extracts import ExtractFolder

    require_extractable(config)
    return ExtractFolder(args.extract, args.extract_limit, config, source, rate or 1, warn)


def size(text: str) -> float:
    if (value := quantity(SIZE)(text)) < LEAST_BYTES:
        raise argparse.ArgumentTypeError(f"{text!r} holds next to nothing: give such as 500MB")
    return value


def check_scales(args: argparse.Namespace, period: int = 1) -> None:
    """Catch a --rate or --bandwidth that has lost its k or M, before it fails less clearly.

    Lengths in samples work at any rate. With a `period`, the rate may be that of one coset.
    """
    if args.fft is not None or args.cp is not None:
        return
    for name, unit in (("rate", "S/s"), ("bandwidth", "Hz")):
        if not scale_guesses(value := getattr(args, name, None) or 0):
            continue
        presets = find_standards(args.standard or "auto", args.standards_file)
        least = min(preset.lowest_rate for preset in presets)
        guesses = scale_guesses(value, least) or scale_guesses(value)
        message = f"--{name} is only {value:.10g} {unit}: did you mean {one_of(guesses)}?"
        # A channel is sampled at up to twice its width.
        if value * (period if name == "rate" else 2) < least:
            raise SenseError(message)
        if name == "rate" and value * period < min(preset.rate for preset in presets):
            complain(message, "warning")


def make_config(args: argparse.Namespace, rate: float | None, **changes: Any) -> Config:
    """The Config that the options ask for, at a sample rate. `changes` are Config's arguments."""
    names = ["standard", "fft", "cp", "standards_file", "pfa", "ratio", "frames"]
    names += ["detector", "sync", "matrix", "seed", "taps", "level", "cosets", "noise_windows"]
    names += ["channels_file", "region"]
    changes = {"identify": args.identify, "identifiers": args.identifiers or ()} | changes
    if "noise" not in changes:
        changes["noise"] = _noise(args, rate)
    names += ["noise_level", "calibration"]
    # A survey calls channels free beside a steady signal, so it must look in every segment.
    changes["others"] = args.others or args.device is not None
    changes["gain"] = None if isinstance(args.gain, dict) else args.gain
    config = Config(rate=rate, **{name: getattr(args, name) for name in names} | changes)
    # The report lists what is not OFDM, whether or not --others does.
    return config.with_map(others=True)


def _noise(args: argparse.Namespace, rate: float | None, channel: Channel | None = None) -> Any:
    """A power, or the samples of a capture that is read and filtered as the input is."""
    if args.noise is None:
        return None
    if not os.path.exists(args.noise):
        with contextlib.suppress(SenseError):
            return parse_quantity(args.noise, NUMBER)
    samples, cautions = read_noise(args.noise, rate, channel, args.format, args.channel)
    for caution in cautions:
        complain(caution, "warning")
    return samples


def make_channel_config(args: argparse.Namespace, channel: Channel, **changes: Any) -> Config:
    """The same behind a channel's filter, where lengths in samples shrink with the rate."""
    return make_config(
        args,
        channel.rate / channel.decimation,
        noise=_noise(args, channel.rate, channel),
        bandwidth=channel.bandwidth,
        fft=args.fft and args.fft / channel.decimation,
        cp=args.cp and [length / channel.decimation for length in args.cp],
        **changes,
    )
