# SPDX-License-Identifier: GPL-3.0-or-later
"""Markdown tables of measurements, and the verdict on each target."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from contest import Trial, cpu_rates, peak_mb

SPEED_COLUMNS = ("MS per CPU second", "Peak MB")


@dataclass(frozen=True)
class Verdict:
    work: str
    measured: str
    target: str
    met: bool


def at_least(work: str, values: Sequence[float], bound: float, unit: str) -> Verdict:
    met = statistics.median(values) >= bound
    return Verdict(work, spread(values, unit), f"at least {bound:g}{unit}", met)


def under(work: str, values: Sequence[float], bound: float, unit: str) -> Verdict:
    met = statistics.median(values) < bound
    return Verdict(work, spread(values, unit), f"under {bound:g}{unit}", met)


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median, then the least and the greatest."""
    median = _figure(statistics.median(values)) + unit
    if len(values) == 1:
        return median
    return f"{median} ({_figure(min(values))} to {_figure(max(values))})"


def millions(values: Iterable[float]) -> list[float]:
    return [value / 1e6 for value in values]


def speed_cells(trials: Sequence[Trial]) -> tuple[str, str]:
    """The cells under SPEED_COLUMNS."""
    return spread(millions(cpu_rates(trials))), f"{peak_mb(trials):.0f}"


def print_table(
    title: str, note: str, columns: Sequence[str], rows: Iterable[Sequence[str]]
) -> None:
    print(f"\n## {title}\n\n{note}\n")
    for cells in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(cells) + " |", flush=True)


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")
