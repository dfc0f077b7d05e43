# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's decisions go: the report or JSON, the store, annotations and the plot."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..base.words import count_of, printable
from ..design.config import Config
from ..evidence.spans import Span
from ..evidence.verdict import Evidence
from ..model.candidates import candidate_dicts
from ..model.decisions import as_dicts, ended_others
from ..outputs.explanation import Explainer
from ..outputs.json_lines import json_lines
from ..outputs.report import Report, summary, unjudged, unsure
from ..recordings.channel import Channel
from ..recordings.recording import TRUNCATED, Recording
from ..recordings.storage import Pipe
from .options import extract_folder
from .second_look import SecondLook
from .store_options import run_of

if TYPE_CHECKING:
    from ..monitor.file_feed import FileFeed
    from ..monitor.readings import Reading
    from ..outputs.annotations import Annotator
    from ..outputs.plot import Plot


class Output(Protocol):
    """Where a run's words go."""

    def write(self, text: str) -> None: ...
    def warn(self, message: str) -> None: ...
    def progress(self, samples: int, total: int | None) -> None: ...


class Sensed(NamedTuple):
    """`recording` is what is sensed of the `whole` file, and `window` is in its samples."""

    recording: Recording
    whole: Recording
    channel: Channel | None
    config: Config
    window: int


class FileOutputs:
    """For one run. The last three arguments are those of `FileRun.sense`."""

    def __init__(
        self,
        sensed: Sensed,
        args: argparse.Namespace,
        output: Output,
        plot_path: str | None,
        labelled: bool,
        keep: Callable[[Reading], None] | None,
    ) -> None:
        self._sensed, self._args, self._output = sensed, args, output
        recording, config, count = sensed.recording, sensed.config, sensed.recording.sample_count
        self.doubts = recording.doubts
        self._label: dict[str, Any] = {"file": recording.name} if labelled else {}
        self._store = self._open_store(keep) if keep else None
        self._annotator = self._open_annotator() if args.annotate else None
        self._plot = self._open_plot(plot_path) if plot_path else None
        self.folder = extract_folder(args, config, recording.name, recording.rate, output.warn)
        self._introduce()
        self._report = Report(config, self._say, recording.rate, count)
        self.evidence = Evidence(config, count and count / sensed.window)
        self._second_look = None if args.fft else SecondLook.if_useful(recording, config)
        self._explainer = None
        if args.explain and not args.json:
            self._explainer = Explainer(config, recording.rate, args.as_typed)

    @property
    def wants_samples(self) -> bool:
        return bool(self._plot or self._explainer)

    def add_samples(self, samples: np.ndarray) -> None:
        if self._plot:
            self._plot.spectrogram.add(samples)
        if self._explainer:
            self._explainer.input.add(samples)

    def add(self, decisions: np.recarray, signals: np.recarray) -> None:
        self._add_decisions(decisions)
        self._add_spans(self.evidence.add(decisions, signals))
        if self._store:
            self._store.add(decisions, signals, in_doubt=bool(self.doubts))
        others = ended_others(signals)
        self._report.add_others(others)
        self._report.emptiness.add(decisions)
        if self._plot:
            self._plot.add_others(others)
        if self._args.json and self._args.others:
            self._write_json(others)

    def add_candidates(self, candidates: np.recarray) -> None:
        if self._explainer:
            self._explainer.census.add(candidates)
        else:
            self._write_json(candidate_dicts(candidates))
        if self._plot:
            self._plot.add_candidates(candidates)

    def finish(self, stopped: bool) -> None:
        recording, evidence = self._sensed.recording, self.evidence
        self._add_spans(evidence.finish())
        if isinstance(recording.storage, Pipe) and recording.storage.truncated:
            self._output.warn(TRUNCATED)
        if evidence.verdict == "none":
            self._look_again()
        if self._store:
            self._store.finish(in_doubt=bool(self.doubts))
        self._conclude()
        if self.folder:
            self._say(self.folder.summary)
        if self._annotator and stopped:
            self._output.warn("the run was interrupted, so the annotations are left as they were")
        elif self._annotator:
            self._annotate(self._annotator)
        if self._plot and evidence.windows:
            verdict = summary(evidence, self._sensed.config, self.doubts)[-1]
            self._plot.write(printable(recording.name), verdict)
            self._say(f"Drew {self._plot.path}")

    def _open_store(self, keep: Callable[[Reading], None]) -> FileFeed:
        from ..monitor.file_feed import FileFeed

        recording, whole, channel, config, _ = self._sensed
        run = run_of(self._args, recording.name)
        store = FileFeed(run, recording, whole, channel, config, keep)
        if store.caution:
            self._output.warn(store.caution)
        return store

    def _open_annotator(self) -> Annotator:
        from ..outputs.annotations import Annotator

        sensed = self._sensed
        return Annotator(sensed.whole.as_named(), sensed.channel, sensed.recording.cosets)

    def _open_plot(self, path: str) -> Plot:
        from ..outputs.plot import Plot

        sensed = self._sensed
        return Plot(path, sensed.recording, sensed.channel, sensed.config.cosets)

    def _introduce(self) -> None:
        recording, channel = self._sensed.recording, self._sensed.channel
        for line in recording.describe():
            self._say(line)
        if channel:
            self._say(f"  {'audio' if recording.is_audio else 'one channel'}, {channel}")

    def _add_decisions(self, decisions: np.recarray) -> None:
        if self._args.json and not (self._args.signals or self._args.explain):
            # Every line carries the doubts, so the look cannot wait for the verdict.
            if len(decisions) and not self.evidence.windows and np.isnan(decisions.snr_db[0]):
                self._look_again()
            self._write_json(as_dicts(decisions))
        if self._plot:
            self._plot.trace.add_decisions(decisions)
        if self._explainer:
            self._explainer.add_decisions(decisions)

    def _add_spans(self, spans: list[Span]) -> None:
        sensed, evidence = self._sensed, self.evidence
        if self._args.json and self._args.signals:
            self._write_json(span.as_signal(sensed.config) for span in spans)
        self._report.add(spans, (sensed.recording.first or 0) + evidence.windows * sensed.window)
        if self._store:
            self._store.add_spans([*spans, evidence.latest])
        for output in (self._annotator, self._plot):
            if output:
                output.add(spans)

    def _look_again(self) -> None:
        if self._second_look and not self.doubts:
            self.doubts, self._second_look = self._second_look.doubts(), None
            for doubt in self.doubts:
                self._output.warn(doubt.reason)

    def _conclude(self) -> None:
        args, evidence, explainer = self._args, self.evidence, self._explainer
        self._report.finish(evidence, self.doubts, explainer.lines() if explainer else ())
        if args.json and evidence.statuses["crowded"]:
            self._output.warn(unjudged(evidence, "crowded"))
        if args.json and args.signals and evidence.unsure and not args.explain:
            self._output.warn(unsure(evidence))

    def _annotate(self, annotator: Annotator) -> None:
        recording, whole = self._sensed.recording, self._sensed.whole
        if self.doubts and not any(self.evidence.standards):
            self._output.warn(f"its {self.doubts[0].about} is in doubt, so nothing is annotated")
            return
        part, first = None, recording.first
        if first is not None:
            part = range(first, first + (recording.sample_count or 0))
        written = count_of(annotator.write(self._sensed.config, part), "annotation")
        self._say(f"Wrote {written} to {annotator.path}")
        if whole.as_named() != whole:
            self._output.warn(
                "the metadata keeps to its name rather than the options: rename it if that is wrong"
            )

    def _write_json(self, rows: Iterable[dict[str, Any]]) -> None:
        doubts = {"doubts": [doubt._asdict() for doubt in self.doubts]} if self.doubts else {}
        self._output.write(json_lines(rows, **self._label, **doubts))

    def _say(self, line: str) -> None:
        if not self._args.json:
            self._output.write(printable(line) + "\n")
