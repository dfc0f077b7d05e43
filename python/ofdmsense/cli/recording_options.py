# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say which of a recording's samples to read, for the app and for a sweep."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..model.numerology import Numerology
from ..model.standards import find_standards
from ..recordings.channel import AUDIO_SHARE, Channel
from ..recordings.recording import Recording
from .options import seconds, whole_number


def add_reading_options(add: Callable[..., Any]) -> None:
    add("--format", metavar="TYPE", help="cf32, cs16, cs8, cu8, or any SigMF datatype")
    add("--channel", type=whole_number, metavar="N", help="one of interleaved channels, from 0")
    add("--member", metavar="NAME", help="one recording or array of a file that holds several")
    add("--start", type=seconds, metavar="SECONDS", help="where in the recording to begin (0)")


def plan_channel(args: argparse.Namespace, recording: Recording) -> Channel | None:
    offset, bandwidth = args.offset, args.bandwidth
    if offset is None and bandwidth is not None and args.freq is not None:
        offset = args.freq - (recording.captures[0].frequency or args.freq)
    if offset is None and bandwidth is None:
        if not (recording.is_audio and recording.rate):
            return None
        offset, bandwidth = recording.rate / 4, AUDIO_SHARE * recording.rate / 2

    def keeps_lengths_whole(decimation: int) -> bool:
        with contextlib.suppress(SenseError):
            if args.fft and args.cp:
                cp = np.divide(args.cp, decimation)
                return Numerology.from_lengths(args.fft / decimation, cp).step == 1
            if len(presets) == 1 and recording.rate:
                return presets[0].numerology(recording.rate / decimation).step == 1
        return False

    presets = find_standards(args.standard, args.standards_file) if args.standard else []
    channel = Channel.plan(recording.rate, offset, bandwidth, keeps_lengths_whole)
    # Around zero, a real signal is its own mirror image, and the Pfa would not hold.
    real = recording.is_audio or not recording.sample_type.is_complex
    if real and abs(channel.offset) < channel.bandwidth / 2:
        raise SenseError(
            "its samples are real-valued: give an --offset of at least half --bandwidth"
        )
    return channel
