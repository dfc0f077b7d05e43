# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate.py sweep`: turns the user's lists of parameters into a simulation."""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Iterator

from ..base.errors import SenseError
from ..base.names import Names
from ..base.quantities import split_list
from ..base.words import complain
from ..model.matrices import matrix_named
from ..model.numerology import Numerology
from ..recordings.finding import find_recordings
from ..recordings.loading import Samples, cautions, load, naming
from ..recordings.opening import open_recording
from ..recordings.parts import part_of
from ..simulation.runs import Run, Table
from .options import (
    Parser,
    decibels,
    frequency,
    list_of,
    option_type,
    ppm,
    sample_rate,
    share,
    some_seconds,
    whole_number,
)
from .plan import add_signal_options, one_standard
from .recording_options import add_reading_options, plan_channel

DESCRIPTION = (
    "Pd against SNR for every combination of the lists given. Without a standard, the signal is "
    "the paper's: 32 + 8 samples and 100 frames. With --capture, it is your own recording."
)
MOST_SNRS = 1000
# Of a capture, without --duration. Each batch of trials carries them to its worker.
USUAL_SAMPLES = 2**22
CAPTURE_OPTIONS = ("format", "channel", "member", "start", "duration", "offset", "bandwidth")
sync = option_type(Names("sync", ["perfect", "random", "unknown"]).require)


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
    add(
        "--roc", type=list_of(decibels), default=[], metavar="DB[,DB...]", help="ROCs at these SNRs"
    )
    add = parser.add_argument_group("your own capture, with noise added").add_argument
    add(
        "--capture",
        metavar="FILE",
        help="any recording; the SNR is its power over the added noise's",
    )
    add_reading_options(add)
    add("--duration", type=some_seconds, metavar="SECONDS", help=f"({USUAL_SAMPLES:,} samples)")
    add("--offset", type=frequency, metavar="HZ", help="take a channel this far from the centre")
    add("--bandwidth", type=sample_rate, metavar="HZ", help="that channel's width")
    add = parser.add_argument_group("what to sweep; each takes a comma list").add_argument
    add(
        "--detector",
        type=split_list,
        help="blind (default), glrt, FILE.py:FUNCTION, or a baseline: psd, energy, prefix",
    )
    add(
        "--sync",
        type=list_of(sync),
        help="timing and carrier: perfect (default for glrt); random, which glrt still takes for "
        "perfect; or unknown, which is random with the glrt that allows for it",
    )
    add(
        "--matrix",
        type=list_of(matrix_named),
        metavar="KIND|FILE",
        help="(paired for blind; otherwise gaussian)",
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


def prepare(parser: Parser, args: argparse.Namespace, run: Run) -> Iterator[Table]:
    """Check the options, and return the tables' generator."""
    # They import SciPy, which --help need not.
    from ..simulation.recorded import Excerpt
    from ..simulation.sweep import DEFAULTS, Sweep

    lists = {name: getattr(args, name) for name in DEFAULTS if getattr(args, name) is not None}
    standard, rate, decimation, excerpt = one_standard(args), args.rate, 1, None
    if args.capture is None:
        parser.refuse(args, "is for a recording: add --capture", *CAPTURE_OPTIONS)
        if rate is not None and not standard:
            raise SenseError("--rate is for a preset: add --standard, or leave the rate out")
    else:
        why = "shapes a simulated signal: leave it out with --capture"
        parser.refuse(args, why, "occupancy", "channel_taps", "clock_ppm")
        if not standard and args.fft is None:
            raise SenseError(
                "nothing says what the capture holds: give --standard, or --fft and --cp"
            )
        with naming(args.capture):
            loaded, decimation = _read_capture(args)
        excerpt = Excerpt.of(os.path.basename(args.capture), loaded.samples, loaded.starts)
        rate = loaded.rate
    numerology = None
    if standard:
        numerology = standard.numerology(standard.rate if rate is None else rate)
        lists.setdefault("frames", [standard.frames])
    elif args.fft is not None:
        prefixes = [length / decimation for length in args.cp]
        numerology = Numerology.from_lengths(args.fft / decimation, prefixes)
    return Sweep(numerology, args.snr, lists, args.occupancy, excerpt, args.roc).tables(run)


def _read_capture(args: argparse.Namespace) -> tuple[Samples, int]:
    """As the app reads it. Also gives how many of its samples the channel's filter makes one."""
    [found, *others] = find_recordings([args.capture], args.member)
    if others or found.problem:
        raise SenseError(found.problem or "it holds several recordings: name one, or give --member")
    recording = open_recording(
        found.path,
        format=args.format,
        rate=args.rate,
        channel=args.channel,
        member=found.member,
        allow_real=args.bandwidth is not None and args.offset is not None,
    )
    if args.standard and recording.rate is None:
        raise SenseError("nothing gives its sample rate: give --rate, or --fft and --cp")
    if args.start is not None or args.duration is not None:
        recording = part_of(recording, args.start, args.duration)
    for caution in cautions(recording):
        complain(f"{args.capture}: {caution}", "warning")
    band = plan_channel(argparse.Namespace(**vars(args), freq=None), recording)
    decimation = band.decimation if band else 1
    most = math.inf if args.duration else USUAL_SAMPLES
    if (recording.sample_count or 0) > most:
        complain(f"only {most:,} of its samples are used: --duration takes more", "warning")
    return load(recording, band, most), decimation
