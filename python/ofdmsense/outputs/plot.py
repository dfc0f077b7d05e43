# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the spectrogram with a box round each signal, and the statistic against its threshold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..evidence.census import are_alike
from ..evidence.spans import Span
from ..model.candidates import UNEXPLAINED_OUTCOMES, Candidate, candidate_dicts
from ..model.cosets import Cosets
from ..model.decisions import OTHER, UNNAMED
from ..model.extent import Signal
from ..recordings.channel import Channel
from ..recordings.recording import Recording
from .emptiness import level
from .images import save_figure
from .overview import BeamSpectrogram, Spectrogram, Trace
from .signal_table import hertz, titled

BUSY, STATISTIC, THRESHOLD = "#e8590c", "#1864ab", "#212529"
REFUSED, UNSURE, OTHER_COLOUR = "#f03eb8", "#adb5bd", "#15aabf"
MOST_RANGE_DB = 80
# Beyond these, boxes are too many to tell apart, and labels would hide them.
MOST_BOXES, MOST_LABELS = 20_000, 30
# Of the picture.
LABEL_WIDTH, LABEL_HEIGHT = 0.2, 0.045
LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
MOST_BREAKS_DRAWN = 100
LONGEST_TITLE = 110
# A candidate's label is given only so often.
MOST_REPEATS = 3
# A candidate may continue one of this many before it.
RECENT_CANDIDATES = 8


class Boxes:
    """Where there are too many, the longest are kept, and an even share of the rest."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self._seen, self._stride, self._brief = 0, 1, 0

    def add(self, spans: Iterable[Span]) -> None:
        for span in spans:
            self._seen += 1
            if self._seen % self._stride == 0 or span.end - span.start > self._brief:
                self.spans.append(span)
        if len(self.spans) > MOST_BOXES:
            self.spans = self.longest_first()
            self._brief = self.spans[MOST_LABELS].end - self.spans[MOST_LABELS].start
            self.spans[MOST_LABELS:] = self.spans[MOST_LABELS::2]
            self._stride *= 2

    def longest_first(self) -> list[Span]:
        return sorted(self.spans, key=lambda span: span.start - span.end)


class Plot:
    """Gathers samples in `spectrogram` and decisions in `trace`, then draws them to `path`."""

    def __init__(
        self,
        path: str,
        recording: Recording,
        channel: Channel | None = None,
        cosets: Cosets | None = None,
    ) -> None:
        self.path, self._recording, self._channel = path, recording, channel
        count = recording.sample_count
        self.spectrogram = BeamSpectrogram(count, cosets) if cosets else Spectrogram(count)
        self.trace = Trace()
        self._signals, self._unexplained, self._others = Boxes(), Boxes(), Boxes()

    def add(self, spans: list[Span]) -> None:
        self._signals.add(spans)

    def add_others(self, signals: list[Signal]) -> None:
        self._others.add(Span.of_signal(signal) for signal in signals if signal["kind"] == OTHER)

    def add_candidates(self, candidates: np.recarray) -> None:
        """Those refused or dropped. One that goes on through several segments is one box."""
        for candidate in candidate_dicts(
            candidates[np.isin(candidates.outcome, UNEXPLAINED_OUTCOMES)]
        ):
            new = Span.of_signal(candidate | {"log_p": candidate["log_p"] or 0})
            for span in self._unexplained.spans[-RECENT_CANDIDATES:]:
                if (
                    new.start <= span.end
                    and span.start <= new.end
                    and are_alike(span.details, candidate)
                ):
                    span.start, span.end = min(span.start, new.start), max(span.end, new.end)
                    span.log_p = min(span.log_p, new.log_p)
                    break
            else:
                self._unexplained.add([new])

    def write(self, title: str, verdict: str) -> None:
        save_figure(self.draw(title, verdict), self.path)

    def draw(self, title: str, verdict: str) -> Any:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(13, 7.5), layout="constrained")
        grid = figure.add_gridspec(3, 2, height_ratios=(1, 8, 4), width_ratios=(60, 1))
        strip = figure.add_subplot(grid[0, 0])
        spectrum, statistic = (figure.add_subplot(grid[row, 0], sharex=strip) for row in (1, 2))
        decibels, column = self.spectrogram.image()
        first = self._recording.first or 0
        length = self._recording.sample_count or self.trace.columns["end"][-1] - first
        scale, unit = _time_axis(first + length, self._recording.rate)

        reference = "dBFS"
        if not self.spectrogram.has_full_scale and decibels.count():
            decibels, reference = decibels - decibels.max(), "dB from the strongest"
        image = self._draw_spectrogram(spectrum, decibels, first * scale, column * scale)
        figure.colorbar(image, figure.add_subplot(grid[1, 1]), label=f"power per bin, {reference}")
        self._draw_occupancy(strip, scale)
        self._draw_signals(spectrum, scale, length)
        self._draw_statistic(statistic, scale)
        if len(self._recording.captures) <= MOST_BREAKS_DRAWN:
            for capture in self._recording.captures[1:]:
                spectrum.axvline((first + capture.start) * scale, color="white", linestyle=":")
        for axes in (strip, spectrum):
            axes.tick_params(labelbottom=False)
        statistic.set(xlim=(first * scale, (first + length) * scale), xlabel=unit)
        statistic.ticklabel_format(axis="x", useOffset=False)
        # Between two dollar signs, Matplotlib would read a name as a formula.
        lines = (_shortened(text).replace("$", r"\$") for text in (title, verdict))
        strip.set_title("\n".join(lines), loc="left")
        return figure

    def _frequency_axis(self) -> tuple[float, float, str]:
        """The axis's value at the centre, its units per hertz, and its label."""
        rate, tuned = self._recording.rate, {c.frequency for c in self._recording.captures}
        if rate is None:
            return 0, 1, "frequency, cycles per sample"
        centre = tuned.pop() if len(tuned) == 1 else None
        scale, unit = (1e-6, "MHz") if max(rate, abs(centre or 0)) >= 1e6 else (1e-3, "kHz")
        label = f"frequency, {unit}" if centre else f"offset from the centre, {unit}"
        return (centre or 0) * scale, scale, label

    def _draw_spectrogram(self, axes: Any, decibels: Any, left: float, column: float) -> Any:
        centre, scale, label = self._frequency_axis()
        span = (self._recording.rate or 1) * scale
        bottom = centre - span / 2 - span / len(decibels) / 2
        low, high = np.percentile(decibels.compressed(), (5, 99.9)) if decibels.count() else (-1, 0)
        image = axes.imshow(
            decibels,
            origin="lower",
            aspect="auto",
            extent=(left, left + column * decibels.shape[1], bottom, bottom + span),
            vmin=max(low, high - MOST_RANGE_DB),
            vmax=max(high, low + 10),
        )
        axes.set_ylabel(label)
        axes.ticklabel_format(axis="y", useOffset=False)
        return image

    def _draw_occupancy(self, strip: Any, scale: float) -> None:
        rows = self.trace.columns
        share = 100 * rows["occupied"] / rows["windows"]
        edges = np.append(rows["start"], rows["end"][-1]) * scale
        not_free = share + 100 * rows["unsure"] / rows["windows"]
        if rows["unsure"].any():
            strip.stairs(not_free, edges, fill=True, color=UNSURE, linewidth=0.8, label="unsure")
            strip.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)
        strip.stairs(share, edges, fill=True, color=BUSY, linewidth=0.8)
        strip.set_ylim(0, min(100, max(1, 1.1 * not_free.max())))
        strip.yaxis.set_major_formatter("{x:g}%")
        strip.set_ylabel("occupied", rotation=0, ha="right", va="center")

    def _draw_signals(self, axes: Any, scale: float, length: int) -> None:
        from matplotlib.collections import PatchCollection
        from matplotlib.patches import Rectangle

        centre, per_hertz, _ = self._frequency_axis()
        rate, limits = self._recording.rate or 1, axes.get_ylim()
        offset, width = (
            (self._channel.offset, self._channel.bandwidth) if self._channel else (0, rate)
        )
        whole = offset - width / 2, offset + width / 2
        for edge in whole if self._channel else ():
            axes.axhline(centre + edge * per_hertz, color="white", linestyle="--", linewidth=0.8)
        labelled: list[tuple[float, float]] = []

        def label(span: Span, text: str) -> bool:
            """Returns whether there was room."""
            high = max((span.edges or whole)[1], (LABEL_HEIGHT * 1.5 - 0.5) * rate)
            place = (span.start - (self._recording.first or 0)) / length, high / rate
            if leftwards := place[0] > 1 - LABEL_WIDTH:
                place = place[0] - LABEL_WIDTH, place[1]
            if any(
                abs(place[0] - x) < LABEL_WIDTH and abs(place[1] - y) < LABEL_HEIGHT
                for x, y in labelled
            ):
                return False
            labelled.append(place)
            corner = span.start * scale, min(centre + high * per_hertz, limits[1])
            _label(axes, text, corner, leftwards)
            return True

        def draw_boxes(spans: list[Span], bold: bool = True, **style: Any) -> None:
            boxes = [
                Rectangle(
                    (span.start * scale, centre + low * per_hertz),
                    (span.end - span.start) * scale,
                    (high - low) * per_hertz,
                )
                for span in spans
                # An identity may say that a signal reaches beyond the capture.
                for low, high in [np.clip(span.edges or whole, *whole)]
            ]
            weight = 1.8 if bold and len(boxes) <= MOST_LABELS else 0.6
            axes.add_collection(
                PatchCollection(boxes, facecolor="none", lw=weight, clip_on=False, **style)
            )

        signals = self._signals.longest_first()
        draw_boxes(signals, edgecolor=BUSY, zorder=3)
        for span in signals:
            if len(labelled) < MOST_LABELS:
                label(span, _signal_label(span))
        if candidates := sorted(self._unexplained.spans, key=lambda span: span.log_p):
            draw_boxes(candidates, edgecolor=REFUSED, linestyle="--", zorder=2.5)
        given: Counter[str] = Counter()
        for span in candidates:
            if given[text := candidate_label(span.details)] < MOST_REPEATS:
                given[text] += label(span, text)
        if others := sorted(self._others.spans, key=_energy, reverse=True):
            draw_boxes(others, bold=False, edgecolor="white", zorder=2.8)
        for span in others:
            # Bursts are many and alike.
            brief = span.end - span.start < LABEL_WIDTH * length
            if len(labelled) < MOST_LABELS and not (brief and given[OTHER] >= MOST_REPEATS):
                given[OTHER] += label(span, _signal_label(span)) and brief
        axes.set_ylim(limits)

    def _draw_statistic(self, axes: Any, scale: float) -> None:
        rows = self.trace.columns
        times = np.column_stack([rows["start"], rows["end"]]).ravel() * scale
        low, high, threshold = (np.repeat(rows[key], 2) for key in ("low", "high", "threshold"))
        if self.trace.stride == 1:
            axes.step(times, high, where="post", color=STATISTIC, linewidth=1, label="statistic")
        else:
            label = f"statistic: largest, and range, of each {self.trace.stride:,} windows"
            axes.fill_between(times, low, high, color=STATISTIC, alpha=0.25, linewidth=0)
            axes.plot(times, high, color=STATISTIC, linewidth=0.7, label=label)
        axes.plot(times, threshold, color=THRESHOLD, linestyle="--", label="threshold")
        shown = np.concatenate([low, high, threshold])
        shown = shown[np.isfinite(shown) & (shown > 0)]
        if len(shown) and shown.max() > 20 * np.nanmax(threshold):
            axes.set(yscale="log", ylim=(max(shown.min(), np.nanmin(threshold) / 30) / 1.5, None))
        else:
            axes.set_ylim(bottom=0)
        axes.set_ylabel("statistic")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False, borderpad=0)


def candidate_label(candidate: Candidate) -> str:
    return str(candidate["outcome"]) + f": {candidate['check']}" * bool(candidate["check"])


def _energy(span: Span) -> float:
    return float((span.end - span.start) * 10 ** (span.details["power_dbfs"] / 10))


def _signal_label(span: Span) -> str:
    parts = [titled(span.details) if span.details else span.standard or UNNAMED]
    if span.edges:
        width = span.edges[1] - span.edges[0]
        parts.append(hertz(width, width) + " (cut)" * span.details["cut"])
    if span.details:
        parts.append(f"{span.details['snr_db']:.0f} dB")
        parts.append(level(span.details.get("power_dbfs"), span.details.get("power_dbm"), 0))
    return ", ".join(filter(None, parts))


def _label(axes: Any, text: str, corner: tuple[float, float], leftwards: bool) -> None:
    axes.annotate(
        text.replace("$", r"\$"),  # A pair of them would start a formula.
        corner,
        (-4 if leftwards else 4, -4),
        textcoords="offset points",
        ha="right" if leftwards else "left",
        va="top",
        fontsize=9,
        zorder=4,
        bbox=LABEL_BOX,
    )


def _time_axis(samples: int, rate: float | None) -> tuple[float, str]:
    """The axis's units per sample, and its label."""
    if rate is None:
        return 1, "sample"
    for seconds, unit in ((3600, "h"), (60, "min"), (1, "s")):
        if samples / rate >= 3 * seconds:
            return 1 / rate / seconds, f"time, {unit}"
    return 1e3 / rate, "time, ms"


def _shortened(text: str) -> str:
    half = LONGEST_TITLE // 2
    return text if len(text) <= LONGEST_TITLE else f"{text[:half]}...{text[-half:]}"
