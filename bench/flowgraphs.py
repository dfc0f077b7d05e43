# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor block in a running flowgraph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import graphs
from contest import Effort, Entry, Trial, peak_mb, race, speed_ups, wall_rates
from gnuradio.ofdmsense import Numerology, all_standards
from inputs import SNR_DB, loop_file
from tables import (
    SPEED_COLUMNS,
    Verdict,
    at_least,
    millions,
    print_table,
    speed_cells,
    spread,
    under,
)

SIGNALS = {"Wi-Fi": "wifi", "LTE 20 MHz": "lte", "DVB-T 8k": "dvbt-8k-1/4"}
RATIO = 0.2
RATIOS = (0.1, 0.2, 0.4, 0.8)
SEARCH_RATE = 20e6
CEILING, BASELINE = "Ceiling: source to null sink", "Autocorrelator"
SENSORS: dict[str, Callable[..., Any]] = {
    "Sensor": graphs.deciding_sensor,
    "Sensor, tags passed through": graphs.tagging_sensor,
    "Sensor, tags on changes": partial(graphs.tagging_sensor, on_changes=True),
}


def blind_sensor(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    for title, name in SIGNALS.items():
        path, numerology, settings = _case(name, effort)
        entries: dict[str, Entry] = {
            CEILING: partial(graphs.ceiling, path),
            BASELINE: partial(
                graphs.autocorrelator, path, numerology.fft, min(numerology.prefixes)
            ),
            **{label: partial(entry, path, settings) for label, entry in SENSORS.items()},
        }
        results = race(entries, effort)
        for label, trials in results.items():
            gains = speed_ups(trials, results[BASELINE])
            gain = "1x" if label == BASELINE else spread(gains, "x")
            share = "100%" if label == CEILING else _share(trials, results[CEILING])
            wall = spread(millions(wall_rates(trials)))
            rows.append([title, label, trials[0].setting, *speed_cells(trials), wall, gain, share])
            if label in SENSORS:
                verdicts.append(
                    at_least(f"{label}, {title}, against the autocorrelator", gains, 4, "x")
                )
    print_table(
        "Blind sensor flowgraph",
        f"`paired` at {RATIO}, on OFDM at {SNR_DB} dB SNR. Every figure includes the source, and "
        "stock blocks have their best buffer size.",
        [
            "Signal",
            "Flowgraph",
            "Buffer items",
            *SPEED_COLUMNS,
            "MS/s",
            "Against the autocorrelator",
            "Of the ceiling",
        ],
        rows,
    )
    return verdicts


def cost_by_ratio(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    ratios = RATIOS[::3] if effort.quick else RATIOS
    for title, name in SIGNALS.items():
        path, _, settings = _case(name, effort)
        entries: dict[str, Entry] = {
            f"{ratio:g}": partial(graphs.deciding_sensor, path, settings | {"ratio": ratio})
            for ratio in ratios
        }
        results = race(entries | {CEILING: partial(graphs.ceiling, path)}, effort)
        ceiling = results.pop(CEILING)
        for ratio, trials in results.items():
            rows.append([title, ratio, *speed_cells(trials), _share(trials, ceiling)])
        costs = speed_ups(results[f"{ratios[-1]:g}"], results[f"{ratios[0]:g}"])
        work = f"Cost at ratio {ratios[0]} over cost at {ratios[-1]}, {title}"
        verdicts.append(under(work, costs, 1, "x"))
    print_table(
        "Cost against ratio",
        "The sensor with no outputs, and its source.",
        ["Signal", "Ratio", *SPEED_COLUMNS, "Of the ceiling"],
        rows,
    )
    return verdicts


def search(effort: Effort) -> list[Verdict]:
    path, _, _ = _case("wifi", effort)
    settings = {"standard": "auto", "rate": SEARCH_RATE}
    entries: dict[str, Entry] = {
        "Sensor, default ratio": partial(graphs.deciding_sensor, path, settings),
        f"Sensor, ratio {RATIO}": partial(
            graphs.deciding_sensor, path, settings | {"ratio": RATIO}
        ),
        "Sensor, tags passed through": partial(graphs.tagging_sensor, path, settings),
        CEILING: partial(graphs.ceiling, path),
    }
    # A search is slow enough for a buffer's length to matter in a short trial.
    results = race(entries, replace(effort, seconds=2 * effort.seconds))
    ceiling = results.pop(CEILING)
    print_table(
        "Searching every standard",
        f"`auto` on Wi-Fi at {SEARCH_RATE / 1e6:g} MS/s, on two cores.",
        ["Flowgraph", *SPEED_COLUMNS, "MS/s", "Of the ceiling"],
        (
            [name, *speed_cells(t), spread(millions(wall_rates(t))), _share(t, ceiling)]
            for name, t in results.items()
        ),
    )
    rates = millions(wall_rates(results["Sensor, default ratio"]))
    return [at_least("`--standard auto` on two cores", rates, SEARCH_RATE / 1e6, " MS/s")]


def scaling(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    counts = (effort.file_samples // 5, 2 * effort.file_samples)
    for title in ("Wi-Fi", "DVB-T 8k"):
        path, _, settings = _case(SIGNALS[title], effort)
        entries = {
            f"{n / 1e6:g}": partial(graphs.sensor_on_count, path, settings, n) for n in counts
        }
        results = race(entries, effort)
        for count, trials in results.items():
            rows.append([title, count, spread([t.cpu for t in trials]), *speed_cells(trials)])
        short, long = results.values()
        growth = [10 * cost for cost in speed_ups(short, long)]
        memory = [peak_mb(long) / peak_mb(short)]
        verdicts.append(under(f"CPU time at ten times the input, {title}", growth, 11, "x"))
        verdicts.append(under(f"Memory at ten times the input, {title}", memory, 1.1, "x"))
    print_table(
        "Ten times the input",
        f"Whole runs of source, head and sensor, `paired` at {RATIO}.",
        ["Signal", "Million samples", "CPU seconds", *SPEED_COLUMNS],
        rows,
    )
    return verdicts


def _case(name: str, effort: Effort) -> tuple[Path, Numerology, dict[str, Any]]:
    """A preset at its own rate: a loop of its signal, its lengths, and the Config's arguments."""
    preset = all_standards()[name]
    numerology = preset.numerology(preset.rate)
    settings = {"standard": name, "rate": preset.rate, "ratio": RATIO}
    return loop_file(effort.folder, numerology), numerology, settings


def _share(trials: list[Trial], ceiling: list[Trial]) -> str:
    return spread([100 * share for share in speed_ups(trials, ceiling)], "%")
