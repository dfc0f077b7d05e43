# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a survey: the band's spectrum with each transmitter marked, and its share of the time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..evidence.census import Group
from ..evidence.inventory import Transmitter
from ..evidence.placing import edges_of
from ..evidence.survey import Survey
from ..model.decisions import OTHER
from ..model.identity_words import label
from ..radios.front_end import FrontEnd
from ..radios.hops import DC_SHARE
from .emptiness import level
from .images import save_figure
from .plot import BUSY, LABEL_BOX, OTHER_COLOUR, REFUSED, STATISTIC, candidate_label
from .survey import state_word
from .transmitters import centre_and_width, label_of

BINS = 256
# Of each batch of samples. More would cost time and show nothing new.
MOST_FRAMES = 8
UNJUDGED = "#868e96"
# A label's width as a share of the picture's, and how many may stand above one another.
LABEL_WIDTH, LABEL_ROWS = 0.11, 3
UPRIGHT_LABEL_WIDTH = 0.015


class BandPlot:
    """`tap` gathers each tuning's spectrum, as the radio gives it."""

    def __init__(self, path: str, radio: FrontEnd) -> None:
        self.path, self._passband, self._shift = path, radio.passband, radio.software_offset
        self._offsets = np.fft.fftshift(np.fft.fftfreq(BINS, 1 / radio.rate))
        self._taper = np.hanning(BINS) / np.hanning(BINS).sum()
        self._sums: dict[float, np.ndarray] = {}
        self._frames: Counter[float] = Counter()

    def tap(self, frequency: float, samples: np.ndarray) -> None:
        frames = samples[: min(len(samples) // BINS, MOST_FRAMES) * BINS].reshape(-1, BINS)
        if len(frames):
            power = (np.abs(np.fft.fft(frames * self._taper)) ** 2).sum(axis=0)
            self._sums[frequency] = self._sums.get(frequency, 0) + power
            self._frames[frequency] += len(frames)

    def write(
        self,
        survey: Survey,
        transmitters: Sequence[Transmitter],
        title: str,
        refused: Sequence[Group] = (),
    ) -> None:
        save_figure(self.draw(survey, transmitters, title, refused), self.path)

    def draw(
        self,
        survey: Survey,
        transmitters: Sequence[Transmitter],
        title: str,
        refused: Sequence[Group] = (),
    ) -> Any:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(13, 6), layout="constrained")
        spectrum, shares = figure.subplots(2, sharex=True, height_ratios=(4, 1))
        limits = min(hop.low for hop in survey.hops), max(hop.high for hop in survey.hops)
        self._draw_spectra(spectrum)
        rows: list[list[float]] = [[] for _ in range(LABEL_ROWS)]
        # OFDM has the first pick of the labels' places, and then what is on for longest.
        for each in sorted(transmitters, key=lambda t: (t.is_other, -t.share(survey.heard))):
            (low, high), colour = (
                np.divide(each.edges, 1e6),
                OTHER_COLOUR if each.is_other else BUSY,
            )
            spectrum.axvspan(
                low, high, facecolor=(*_rgb(colour), 0.15), edgecolor=colour, linewidth=0.8
            )
            share = 100 * each.share(survey.heard)
            shares.bar(low, share, high - low, align="edge", color=colour, edgecolor=colour)
            place = (np.clip(sum(each.edges) / 2, *limits) - limits[0]) / (limits[1] - limits[0])
            for index, row in enumerate(rows):
                if all(abs(place - other) > LABEL_WIDTH for other in row):
                    row.append(place)
                    _label(spectrum, each, place, index)
                    break
        _mark_refused(spectrum, refused, limits)
        _mark_unjudged(spectrum, survey)
        spectrum.set_ylabel("mean power per bin, dBFS")
        spectrum.set_title(title.replace("$", r"\$"), loc="left")
        shares.set(
            xlim=np.divide(limits, 1e6), ylim=(0, 100), xlabel="frequency, MHz", ylabel="time on"
        )
        shares.yaxis.set_major_formatter("{x:g}%")
        shares.ticklabel_format(axis="x", useOffset=False)
        return figure

    def _draw_spectra(self, axes: Any) -> None:
        distance = np.abs(self._offsets) / self._passband
        hidden = (distance > 0.5) | (distance < DC_SHARE)
        for tuning, sums in list(self._sums.items()):
            decibels = 10 * np.log10(np.fft.fftshift(sums) / max(self._frames[tuning], 1) + 1e-15)
            megahertz = (tuning + self._shift + self._offsets) / 1e6
            axes.plot(megahertz, np.where(hidden, np.nan, decibels), color=STATISTIC, linewidth=0.8)
        low, high = axes.get_ylim()
        # The labels go above the spectrum.
        axes.set_ylim(low, low + 1.6 * max(high - low, 10))


def _rgb(colour: str) -> tuple[float, ...]:
    return tuple(value / 255 for value in bytes.fromhex(colour[1:]))


def _label(axes: Any, transmitter: Transmitter, place: float, row: int) -> None:
    (centre, width), signal = centre_and_width(transmitter), transmitter.as_signal()
    power = level(signal["power_dbfs"], signal["power_dbm"], 0)
    who = label([each for each in transmitter.identities if each["system"] != "wifi"])
    name = " ".join(filter(None, (label_of(transmitter), who))).replace("$", r"\$")
    axes.text(
        np.clip(place, LABEL_WIDTH / 2, 1 - LABEL_WIDTH / 2),
        0.98 - 0.12 * row,
        f"{name}\n{centre}{', ' * bool(power)}{power}\n{width}, {transmitter.snr_db:.0f} dB",
        transform=axes.transAxes,
        ha="center",
        va="top",
        fontsize=8,
        bbox=LABEL_BOX,
    )


def _mark_refused(axes: Any, groups: Sequence[Group], limits: tuple[float, float]) -> None:
    """The most significant come first, and get the labels."""
    labelled: list[float] = []
    for group in groups:
        low, high = np.divide(edges_of(group.best), 1e6)
        axes.axvspan(low, high, fill=False, edgecolor=REFUSED, linestyle="--", linewidth=1.2)
        place = (1e6 * (low + high) / 2 - limits[0]) / (limits[1] - limits[0])
        if 0 < place < 1 and all(abs(place - other) > UPRIGHT_LABEL_WIDTH for other in labelled):
            labelled.append(place)
            style = {"ha": "center", "rotation": 90, "fontsize": 8, "bbox": LABEL_BOX}
            axes.text(place, 0.03, candidate_label(group.best), transform=axes.transAxes, **style)


def _mark_unjudged(axes: Any, survey: Survey) -> None:
    words = set()
    for channel in (channel for hop in survey.hops for channel in hop.channels):
        if (state := survey.state_of(channel.frequency)) not in ("free", "busy", OTHER):
            words.add(state_word(state).replace("-", "not reached"))
            span = axes.axvspan(
                channel.low / 1e6,
                channel.high / 1e6,
                fill=False,
                hatch="//",
                color=UNJUDGED,
                linewidth=0,
            )
    if words:
        axes.legend([span], [f"not judged: {', '.join(sorted(words))}"], loc="lower right")
