# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a table's rows as curves with confidence bands."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import IO, Any

from ..base.words import printable

# The paper's order of colours, in shades that stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#000000", "#cc79a7", "#009e73", "#e69f00", "#56b4e9", "#777777")
STYLES = (("-", "o"), (":", "D"), ("--", "s"), ("-.", "^"))
#: The `style` value that is drawn as a plain thin line.
THEORY = "theory"
LABELS = {
    "snr_db": "SNR (dB)",
    "pd": "Probability of detection",
    "share": "Share of the signals",
    "ratio": "Share of the samples kept",
    "band_filled": "Share of the band that cells fill",
    "asked": "Pfa asked for",
    "times_asked": "Measured rate / Pfa asked for",
    "pfa": "Probability of false alarm",
}
Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Chart:
    """Names the columns to draw. Columns Y_low and Y_high, where a row has them, make a band."""

    x: str
    y: str
    colour: str
    style: str | None = None
    panel: str | None = None
    log_x: bool = False
    log_y: bool = False


def draw(chart: Chart, rows: Rows, title: str, file: IO[bytes]) -> None:
    """Write a PNG."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    panels = _groups(rows, chart.panel)
    colours = dict(zip(_groups(rows, chart.colour), _palette(rows, chart.colour), strict=False))
    with matplotlib.rc_context({"font.size": 9}):
        names = [_colour_label(chart.colour, value) for value in colours]
        width = max(7.0, 3.9 * len(panels))
        columns = max(1, min(len(names), int(12 * width / (max(map(len, names)) + 8))))
        legend_inches = 0.2 * -(-len(names) // columns) + 0.15
        height = 4.6 + legend_inches
        figure = Figure((width, height), dpi=90)
        all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (name, members) in zip(all_axes, panels.items(), strict=True):
            _draw_panel(axes, chart, members, colours)
            axes.set_title(name or "", fontsize=10)
        all_axes[0].set_ylabel(LABELS.get(chart.y, chart.y))
        keys = [Line2D([], [], color=colour, linewidth=3) for colour in colours.values()]
        figure.legend(keys, names, loc="lower center", ncol=columns, frameon=False)
        figure.suptitle(_as_text(title), fontsize=11, wrap=True)
        figure.tight_layout(rect=(0, legend_inches / height, 1, 1))
        figure.savefig(file, format="png", pil_kwargs={"optimize": True})


def _draw_panel(axes: Any, chart: Chart, rows: Rows, colours: dict[Any, Any]) -> None:
    from matplotlib.lines import Line2D

    styles = itertools.cycle(STYLES)
    keys = []
    for name, styled in _groups(rows, chart.style).items():
        line, marker = ("-", "") if name == THEORY else next(styles)
        look: dict[str, Any] = {"linestyle": line, "marker": marker, "markersize": 4}
        look |= {"markerfacecolor": "none", "linewidth": 0.6 if name == THEORY else 1.2}
        keys.append(Line2D([], [], color="#555555", label=name, **look))
        for value, curve in _groups(styled, chart.colour).items():
            x = [row[chart.x] for row in curve]
            axes.plot(x, [row[chart.y] for row in curve], color=colours[value], **look)
            if f"{chart.y}_low" in curve[0]:
                low, high = ([row[f"{chart.y}_{end}"] for row in curve] for end in ("low", "high"))
                axes.fill_between(x, low, high, color=colours[value], alpha=0.15, linewidth=0)
    axes.set_xlabel(LABELS.get(chart.x, chart.x))
    axes.set_xscale("log" if chart.log_x else "linear")
    axes.set_yscale("log" if chart.log_y else "linear")
    if not chart.log_x:
        axes.locator_params(axis="x", steps=[1, 2, 5, 10])
    if chart.y in ("pd", "share"):
        axes.set_ylim(0, 1.02)
    axes.grid(color="#e4e4e4")
    if chart.style:
        # Below the axis, where no curve can run through it.
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16)}
        axes.legend(handles=keys, ncol=2, frameon=False, fontsize=8, handlelength=3, **place)


def _groups(rows: Rows, column: str | None) -> dict[Any, Rows]:
    groups: dict[Any, Rows] = {}
    for row in rows:
        groups.setdefault(row[column] if column else None, []).append(row)
    return groups


def _palette(rows: Rows, column: str) -> Iterable[Any]:
    from matplotlib import colormaps

    count = len(_groups(rows, column))
    turbo = colormaps["turbo"]
    return COLOURS if count <= len(COLOURS) else [turbo(i / (count - 1)) for i in range(count)]


def _colour_label(column: str, value: Any) -> str:
    if not isinstance(value, str):
        return f"{column.replace('_', ' ')} {value:g}"
    text = _as_text(value)
    return " " + text if text.startswith("_") else text  # A legend would skip it.


def _as_text(words: str) -> str:
    """A file's name stays text: Matplotlib reads dollars as mathematics."""
    return printable(words).replace("$", r"\$")
