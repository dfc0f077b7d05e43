# SPDX-License-Identifier: GPL-3.0-or-later
"""The demonstration's second part: a crowded band, with what was found beside the truth."""

from __future__ import annotations

import sys

import numpy as np

from ..design.config import Config
from ..engine.arrays import find_signals
from ..model.decisions import as_dicts
from ..model.extent import Signal
from ..outputs.json_lines import json_lines
from ..simulation.crowded import match, mixed


def run(as_json: bool) -> int:
    band = mixed(np.random.default_rng(0))
    config = Config("auto", band.rate, sample_count=len(band.samples))
    signals = list(as_dicts(find_signals(band.samples, config, identities=True)))
    if as_json:
        sys.stdout.write(json_lines(signals))
        return 0
    found, extra = match(band.truth, signals)
    print(
        f"\nA crowded band, {band.rate / 1e6:g} MHz wide, with three FM carriers 35 dB over the "
        f"noise.\nSensing {config}, on all the samples.\n\n"
        f"{'':7}{'standard':13}{'centre, MHz':>11}{'width, MHz':>12}{'time, ms':>15}{'SNR, dB':>9}"
    )
    for real, signal in zip(band.truth, found, strict=True):
        print(_row("sent", real, band.rate), _row("found", signal, band.rate), sep="\n", end="\n\n")
    for signal in extra:
        print(_row("extra", signal, band.rate))
    print(
        f"{sum(map(bool, found))} of {len(found)} signals found and named, and {len(extra)} extra."
    )
    return 0


def _row(side: str, signal: Signal | None, rate: float) -> str:
    if not signal:
        return "missed"
    low, high = signal["offset_low"] / 1e6, signal["offset_high"] / 1e6
    start, length = (1e3 * signal[key] / rate for key in ("sample_start", "sample_count"))
    return (
        f"{side:7}{signal['standard'] or '':13}{(low + high) / 2:+11.2f}{high - low:12.2f}"
        f"{start:6.1f} to {start + length:5.1f}{signal['snr_db']:9.1f}"
    )
