# SPDX-License-Identifier: GPL-3.0-or-later
"""The `ofdmsense` command as a whole process, start-up included."""

from __future__ import annotations

import statistics
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import graphs
from contest import Command, Effort, cpu_rates, peak_mb, race, run_command, speed_ups
from gnuradio.ofdmsense import Numerology, all_standards
from gnuradio.ofdmsense.model.standards import Standard
from inputs import ITEM_BYTES, long_file, loop_file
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

BENCH = Path(__file__).resolve().parent
SIGNAL = Numerology(2048, (512,))
# Holds the longest window of any preset at its own rate.
SHORT_FILE_SAMPLES = 2**20
MOST_MB = 300


def large_file(effort: Effort) -> list[Verdict]:
    samples, buffer_items = effort.file_samples, best_buffer(effort)
    large, tenth = (long_file(effort.folder, SIGNAL, n) for n in (samples, samples // 10))
    options = ("--rate", "10M", "--fft", SIGNAL.fft, "--cp", *SIGNAL.prefixes, "--ratio", 0.2)
    entries = {
        "Autocorrelator": stock_autocorrelator(large, buffer_items),
        "`ofdmsense`": command(large, *options),
        "`ofdmsense`, a tenth of the file": command(tenth, *options),
    }
    results = race(entries, effort)
    large.unlink()
    tenth.unlink()
    print_table(
        "The app on a large file",
        f"{samples * ITEM_BYTES / 1e9:g} GB of cf32 in the page cache, {SIGNAL}, ratio 0.2. The "
        f"autocorrelator has its best buffers, of {buffer_items} items.",
        ["Program", *SPEED_COLUMNS, "CPU seconds", "Seconds"],
        (
            [name, *speed_cells(ts), spread([t.cpu for t in ts]), spread([t.wall for t in ts])]
            for name, ts in results.items()
        ),
    )
    baseline, whole, part = results.values()
    return [
        at_least("The app, against the autocorrelator", speed_ups(whole, baseline), 3, "x"),
        under(
            "The app's memory at ten times the input", [peak_mb(whole) / peak_mb(part)], 1.1, "x"
        ),
    ]


def start_up(effort: Effort) -> list[Verdict]:
    path = long_file(effort.folder, SIGNAL, SHORT_FILE_SAMPLES)
    families: dict[str, list[Standard]] = {}
    for preset in all_standards().values():
        families.setdefault(preset.family, []).append(preset)
    slowest, counts = {}, {}
    for presets in families.values():
        if effort.quick:
            presets = [max(presets, key=lambda preset: preset.fft * len(preset.prefixes))]
        commands = {p.name: command(path, "--standard", p.name, "--rate", p.rate) for p in presets}
        walls = {name: run_command(*command).wall for name, command in commands.items()}
        name = max(walls, key=walls.__getitem__)
        slowest[name], counts[name] = commands[name], len(presets)
    search = "auto, at 20 MS/s"
    results = race(slowest | {search: command(path, "--standard", "auto", "--rate", "20M")}, effort)
    times = {name: [trial.wall for trial in trials] for name, trials in results.items()}
    print_table(
        "Start-up",
        f"The whole command on {SHORT_FILE_SAMPLES:,} samples at the preset's own rate. Each "
        "preset runs once, and the slowest of each family again.",
        ["Slowest of its family", "Presets run", "Seconds", "Peak MB"],
        (
            [name, str(counts.get(name, "")), spread(times[name]), f"{peak_mb(trials):.0f}"]
            for name, trials in results.items()
        ),
    )
    worst = max(slowest, key=lambda name: statistics.median(times[name]))
    work = f"Start-up of the slowest of {sum(counts.values())} presets, {worst}"
    return [under(work, times[worst], 2, " s")]


def memory(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    for title, family, guard in (
        ("DVB-T 8k", "dvbt-8k", "1/4"),
        ("DVB-T2 32k", "dvbt2-32k", "19/128"),
    ):
        preset = all_standards()[f"{family}-{guard}"]
        path = long_file(effort.folder, preset.numerology(preset.rate), effort.file_samples // 10)
        results = race(
            {
                f"`--standard {name} --rate {rate:.0f}`": command(
                    path, "--standard", name, "--rate", rate
                )
                for name in (preset.name, family)
                for rate in (preset.rate, 10e6)
            },
            effort,
        )
        path.unlink()
        rows += [[name, *speed_cells(trials)] for name, trials in results.items()]
        verdicts.append(
            under(f"Memory, {title}", [max(map(peak_mb, results.values()))], MOST_MB, " MB")
        )
    print_table(
        "Memory of the longest symbols",
        f"The app on {effort.file_samples / 1e7:g} million samples at the default ratio: one "
        "preset and a search of its guards and channel widths, at its own rate and at one that "
        "needs interpolation.",
        ["Options", *SPEED_COLUMNS],
        rows,
    )
    return verdicts


def unsynced_glrt(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    chain = ("--detector", "glrt", "--sync", "unknown", "--matrix", "demodulator", "--ratio", 0.2)
    for title, name in (("DVB-T 8k", "dvbt-8k-1/4"), ("LTE 20 MHz", "lte")):
        preset = all_standards()[name]
        path = long_file(effort.folder, preset.numerology(preset.rate), effort.file_samples)
        entry = command(path, "--standard", name, "--rate", preset.rate, *chain)
        [trials] = race({title: entry}, effort).values()
        path.unlink()
        rows.append([title, *speed_cells(trials)])
        work = f"The GLRT without sync, {title}"
        verdicts.append(at_least(work, millions(cpu_rates(trials)), 30, " MS per CPU second"))
        verdicts.append(under(f"{work}, memory", [peak_mb(trials)], MOST_MB, " MB"))
    print_table(
        "The GLRT without sync",
        f"The whole command, start-up included, on {effort.file_samples / 1e6:g} million samples "
        "at the preset's own rate, behind a random demodulator at ratio 0.2.",
        ["Signal", *SPEED_COLUMNS],
        rows,
    )
    return verdicts


def best_buffer(effort: Effort) -> str:
    """Items in the buffers with which the autocorrelator is fastest."""
    loop = loop_file(effort.folder, SIGNAL)
    tuning = partial(graphs.autocorrelator, loop, SIGNAL.fft, *SIGNAL.prefixes)
    [[tuned]] = race({"": tuning}, replace(effort, repeats=1)).values()
    return tuned.setting


def stock_autocorrelator(path: Path, buffer_items: str) -> Command:
    arguments = (BENCH / "autocorrelator.py", path, SIGNAL.fft, *SIGNAL.prefixes, buffer_items)
    return Command([sys.executable, *map(str, arguments)], path.stat().st_size // ITEM_BYTES)


def command(path: Path, *options: object, checkout: Path | None = None) -> Command:
    """The app of this checkout, or of another."""
    python = checkout / ".venv" / "bin" / "python" if checkout else sys.executable
    arguments = (python, (checkout or BENCH.parent) / "apps" / "sense.py", path, *options)
    return Command([*map(str, arguments)], path.stat().st_size // ITEM_BYTES)
