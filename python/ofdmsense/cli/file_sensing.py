# SPDX-License-Identifier: GPL-3.0-or-later
"""Senses one recording: from its options to its flowgraph, report, annotations and plot."""

from __future__ import annotations

import argparse
import contextlib
import math
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..base.errors import SenseError
from ..base.words import count_of, printable
from ..design.config import Config
from ..engine.blocks import sensor
from ..engine.candidates import with_candidates
from ..engine.running import run_sensor
from ..evidence.spans import Span
from ..evidence.verdict import Evidence
from ..model.candidates import candidate_dicts
from ..model.cosets import Cosets
from ..model.decisions import as_dicts, ended_others
from ..outputs.coverage import will_miss
from ..outputs.emptiness import calibration_cautions
from ..outputs.explanation import Explainer
from ..outputs.json_lines import json_lines
from ..outputs.report import Report, summary, unjudged, unsure
from ..recordings.channel import Channel
from ..recordings.finding import Found
from ..recordings.opening import open_recording
from ..recordings.parts import part_of
from ..recordings.recording import TRUNCATED, Recording
from ..recordings.source import Source
from ..recordings.storage import Pipe
from .options import extract_folder, make_channel_config, make_config
from .recording_options import plan_channel
from .second_look import SecondLook
from .store_options import run_of

if TYPE_CHECKING:
    from ..monitor.readings import Reading
    from ..outputs.annotations import Annotator

SCRAP_SHARE = 0.25


class Output(Protocol):
    """Where a run's words go."""

    def write(self, text: str) -> None: ...
    def warn(self, message: str) -> None: ...
    def progress(self, samples: int, total: int | None) -> None: ...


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
        for warning in recording.warnings + [doubt.reason for doubt in recording.doubts]:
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
        recording, annotator, plot, store = self._recording, None, None, None
        if keep:
            from ..monitor.file_feed import FileFeed

            run = run_of(self._args, recording.name)
            store = FileFeed(run, recording, self._stored, self._channel, self._config, keep)
            if store.caution:
                self._output.warn(store.caution)
        if self._args.annotate:
            from ..outputs.annotations import Annotator

            annotator = Annotator(self._stored.as_named(), self._channel, recording.cosets)
        if plot_path:
            from ..outputs.plot import Plot

            plot = Plot(plot_path, recording, self._channel, self._config.cosets)
        folder = extract_folder(
            self._args, self._config, recording.name, recording.rate, self._output.warn
        )
        for line in recording.describe():
            self._say(line)
        if self._channel:
            self._say(f"  {'audio' if recording.is_audio else 'one channel'}, {self._channel}")
        report = Report(self._config, self._say, recording.rate, recording.sample_count)
        count = recording.sample_count
        evidence = Evidence(self._config, count and count / self._window)
        label: dict[str, Any] = {"file": recording.name} if labelled else {}
        second_look = None if self._args.fft else SecondLook.if_useful(recording, self._config)
        explainer = None
        if self._args.explain and not self._args.json:
            explainer = Explainer(self._config, recording.rate, self._args.as_typed)

        def observe(samples: np.ndarray) -> None:
            if plot:
                plot.spectrogram.add(samples)
            if explainer:
                explainer.input.add(samples)

        source = Source(recording, self._channel, observe if plot or explainer else None)

        def write_json(rows: Iterable[dict[str, Any]]) -> None:
            doubts = {"doubts": [doubt._asdict() for doubt in self.doubts]} if self.doubts else {}
            self._output.write(json_lines(rows, **label, **doubts))

        def look_again() -> None:
            nonlocal second_look
            if second_look and not self.doubts:
                self.doubts, second_look = second_look.doubts(), None
                for doubt in self.doubts:
                    self._output.warn(doubt.reason)

        def show(spans: list[Span]) -> None:
            if self._args.json and self._args.signals:
                write_json(span.as_signal(self._config) for span in spans)
            report.add(spans, (recording.first or 0) + evidence.windows * self._window)
            if store:
                store.add_spans([*spans, evidence.latest])
            for output in (annotator, plot):
                if output:
                    output.add(spans)

        def deliver(decisions: np.recarray, signals: np.recarray) -> None:
            if self._args.json and not (self._args.signals or self._args.explain):
                # Every line carries the doubts, so the look cannot wait for the verdict.
                if len(decisions) and not evidence.windows and np.isnan(decisions.snr_db[0]):
                    look_again()
                write_json(as_dicts(decisions))
            if plot:
                plot.trace.add_decisions(decisions)
            if explainer:
                explainer.add_decisions(decisions)
            show(evidence.add(decisions, signals))
            if store:
                store.add(decisions, signals, in_doubt=bool(self.doubts))
            others = ended_others(signals)
            report.add_others(others)
            report.emptiness.add(decisions)
            if plot:
                plot.add_others(others)
            if self._args.json and self._args.others:
                write_json(others)
            self._output.progress(source.position, recording.sample_count)

        def explain(candidates: np.recarray) -> None:
            if explainer:
                explainer.census.add(candidates)
            else:
                write_json(candidate_dicts(candidates))
            if plot:
                plot.add_candidates(candidates)

        with contextlib.closing(folder) if folder else contextlib.nullcontext():
            run_sensor(
                source,
                self._sensor(source),
                deliver,
                stop,
                explain=explain if self._args.explain else None,
                extract=folder.add if folder else None,
                warn=self._output.warn,
            )
        stopped = bool(stop and stop.is_set())
        if not evidence.windows and not stopped:
            raise self._too_short()
        show(evidence.finish())
        if isinstance(recording.storage, Pipe) and recording.storage.truncated:
            self._output.warn(TRUNCATED)
        if evidence.verdict == "none":
            look_again()
        if store:
            store.finish(in_doubt=bool(self.doubts))
        report.finish(evidence, self.doubts, explainer.lines() if explainer else ())
        if self._args.json and evidence.statuses["crowded"]:
            self._output.warn(unjudged(evidence, "crowded"))
        if self._args.json and self._args.signals and evidence.unsure and not self._args.explain:
            self._output.warn(unsure(evidence))
        if folder:
            self._say(folder.summary)
        if annotator and stopped:
            self._output.warn("the run was interrupted, so the annotations are left as they were")
        elif annotator:
            self._annotate(annotator, evidence)
        if plot and evidence.windows:
            plot.write(printable(recording.name), summary(evidence, self._config, self.doubts)[-1])
            self._say(f"Drew {plot.path}")
        return evidence

    def _annotate(self, annotator: Annotator, evidence: Evidence) -> None:
        if self.doubts and not any(evidence.standards):
            self._output.warn(f"its {self.doubts[0].about} is in doubt, so nothing is annotated")
            return
        part, first = None, self._recording.first
        if first is not None:
            part = range(first, first + (self._recording.sample_count or 0))
        written = count_of(annotator.write(self._config, part), "annotation")
        self._say(f"Wrote {written} to {annotator.path}")
        if self._stored.as_named() != self._stored:
            self._output.warn(
                "the metadata keeps to its name rather than the options: rename it if that is wrong"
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

    def _say(self, line: str) -> None:
        if not self._args.json:
            self._output.write(printable(line) + "\n")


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
