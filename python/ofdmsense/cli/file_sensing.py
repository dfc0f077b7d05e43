# SPDX-License-Identifier: GPL-3.0-or-later
"""Senses one recording: opens and checks it, and runs its flowgraph."""

from __future__ import annotations

import argparse
import contextlib
import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import SenseError
from ..base.heap import VERY_LARGE_BYTES, return_large_blocks
from ..base.words import count_of
from ..design.config import Config
from ..engine.blocks import sensor
from ..engine.candidates import with_candidates
from ..engine.running import run_sensor
from ..evidence.verdict import Evidence
from ..model.cosets import Cosets
from ..outputs.coverage import will_miss
from ..outputs.emptiness import calibration_cautions
from ..recordings.channel import Channel
from ..recordings.finding import Found
from ..recordings.loading import cautions
from ..recordings.opening import open_recording
from ..recordings.parts import part_of
from ..recordings.recording import Recording
from ..recordings.source import Source
from .file_outputs import FileOutputs, Output, Sensed
from .options import make_channel_config, make_config
from .recording_options import plan_channel

if TYPE_CHECKING:
    from ..monitor.readings import Reading

SCRAP_SHARE = 0.25


class FileRun:
    """One recording, opened and checked. `name` is what the user calls it."""

    def __init__(self, found: Found, name: str, args: argparse.Namespace, output: Output) -> None:
        if found.problem:
            raise SenseError(found.problem)
        self._args, self._output = args, output
        self._recording = recording = open_recording(
            found.path,
            format=args.format,
            rate=args.rate,
            frequency=args.freq,
            channel=args.channel,
            member=found.member,
            allow_real=args.bandwidth is not None and (args.offset, args.freq) != (None, None),
            all_channels=args.cosets is not None,
            may_be_off_centre=args.bandwidth is not None and args.offset is None,
        )
        recording.name = name
        self._stored = recording
        if args.start is not None or args.duration is not None:
            self._recording = recording = part_of(recording, args.start, args.duration)
        if args.cosets is not None and args.channel is None and recording.channels > 1:
            self._recording = recording = _from_front_end(recording, Cosets.named(args.cosets))
        for warning in cautions(recording):
            output.warn(warning)
        #: Signs that it is misread. A run may add to them.
        self.doubts = recording.doubts
        self._channel = plan_channel(args, recording)
        self._config = _configure(args, recording, self._channel)
        if args.explain:
            self._config = with_candidates(self._config)
        decimation = self._channel.decimation if self._channel else 1
        self._window = self._config.window * decimation
        # The channel filter rounds a capture's length up.
        least = self._window - decimation + 1
        self._needed = max(self._window, self._config.shortest_input * decimation)
        if (recording.longest_capture or math.inf) <= self._needed - decimation:
            raise self._too_short()
        if short := sum(capture.count < least for capture in recording.captures):
            output.warn(f"{count_of(short, 'capture')} shorter than a window will not be judged")
        if args.explain and args.json and not self._config.plan.map:
            output.warn("these settings leave the map out, so there are no candidates to list")
        tunings = [capture.frequency for capture in recording.captures]
        for reason in will_miss(self._config) + calibration_cautions(self._config, tunings):
            output.warn(reason)

    def sense(
        self,
        stop: threading.Event | None,
        plot_path: str | None,
        labelled: bool,
        keep: Callable[[Reading], None] | None = None,
    ) -> Evidence:
        """Run until the end or `stop`. If `labelled`, each JSON object names the file.

        `keep` is given the readings for a store.
        """
        return_large_blocks(VERY_LARGE_BYTES)
        recording = self._recording
        sensed = Sensed(recording, self._stored, self._channel, self._config, self._window)
        outputs = FileOutputs(sensed, self._args, self._output, plot_path, labelled, keep)
        observe = outputs.add_samples if outputs.wants_samples else None
        self._run(Source(recording, self._channel, observe), outputs, stop)
        stopped = bool(stop and stop.is_set())
        if not outputs.evidence.windows and not stopped:
            raise self._too_short()
        outputs.finish(stopped)
        self.doubts = outputs.doubts
        return outputs.evidence

    def _run(self, source: Source, outputs: FileOutputs, stop: threading.Event | None) -> None:
        def deliver(decisions: np.recarray, signals: np.recarray) -> None:
            outputs.add(decisions, signals)
            self._output.progress(source.position, self._recording.sample_count)

        folder = outputs.folder
        with contextlib.closing(folder) if folder else contextlib.nullcontext():
            run_sensor(
                source,
                self._sensor(source),
                deliver,
                stop,
                explain=outputs.add_candidates if self._args.explain else None,
                extract=folder.add if folder else None,
                warn=self._output.warn,
            )

    def _sensor(self, source: Source) -> sensor:
        block = sensor(
            self._config,
            passthrough=False,
            messages=False,
            lazy=True,
            sample_format=source.sample_format,
            settle=self._channel.delay if self._channel else 0,
            frequency=self._recording.captures[0].frequency,
            time=self._recording.captures[0].time,
        )
        source.top.connect(source.output, block)
        return block

    def _too_short(self) -> SenseError:
        holder = "it" if len(self._recording.captures) == 1 else "its longest capture"
        cure = "record for longer"
        if self._recording.first is not None:
            holder, cure = "the part", "give an earlier --start or a longer --duration"
        length = count_of(self._recording.longest_capture or 0, "sample")
        return SenseError(
            f"{holder} is too short, with {length} where a window takes {self._needed:,}: "
            f"{cure}, or give fewer --frames"
        )


def _from_front_end(recording: Recording, cosets: Cosets) -> Recording:
    if recording.channels != len(cosets.offsets):
        raise SenseError(
            f"it has {recording.channels} channels and there are {len(cosets.offsets)} cosets: "
            "list one for each channel, or give --channel to sample one channel"
        )
    return recording.as_full_stream(cosets)


def _configure(args: argparse.Namespace, recording: Recording, channel: Channel | None) -> Config:
    named = args.fft is None and args.cp is None
    if named and recording.rate is None:
        raise SenseError("nothing gives its sample rate: give --rate, or --fft and --cp")
    if named:
        recording.measure_if_short()
    count = recording.longest_capture
    if count == 0:
        raise SenseError("it is empty of samples: check the command that feeds it")
    if count and len(recording.captures) > 1:
        # A search fits its windows to this; a mere scrap of a capture should not shrink them.
        count = min(c.count for c in recording.captures if c.count >= SCRAP_SHARE * count)
    if channel and (args.cosets is not None or args.matrix == "coset"):
        raise SenseError("cosets take a whole band of IQ: leave out --offset and --bandwidth")
    if channel is None:
        return make_config(args, recording.rate, sample_count=count)
    return make_channel_config(args, channel, sample_count=count and channel.output_count(count))
