# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicts the weakest signals that the map finds. docs/map.md gives the model."""

from __future__ import annotations

import math

from ..base.native import native
from ..model.standards import Standard
from .mapping import Map, shortest_input

PACKET_SYMBOLS = 20
# The root of a statistic exceeds its mean's by this much less, 9 times in 10.
MARGIN = 0.9
#: The map's own, from lib/map/model/constants.h.
MAP: dict[str, float] = native.map_constants
# A signal survives this many times past the first pruning of drifts.
SURVIVED_PRUNING = 7
# Of a correlation: what steps in timing, drift and lag leave.
YIELD = 0.85
# The scan's effective bands and hop, and the statistics that its proposal and a closer look need.
SCAN_BANDS, SCAN_HOP, SCAN_STATISTIC, LOOK_STATISTIC = 32, 40, 22, 42
# Without a vote to lead to it, a packet must have this SNR to show in its tiles.
TILE_SNR = 1.3


def weakest_found(mapping: Map, sample_count: int) -> dict[str, float]:
    """In dB over the whole band's noise, for each preset at the widest that it comes in."""
    floors: dict[str, float] = {}
    for kind in mapping.kinds:
        first = kind[0]
        if sample_count < shortest_input(first, mapping.rate):
            continue
        widest = max(first.carriers, default=math.inf) * first.rate / first.fft
        width = min(widest / (mapping.usable * mapping.rate), 1)
        snr = min(
            width * _by_looking(first, mapping, sample_count, width),
            _by_integration(first, mapping, sample_count),
        )
        if math.isfinite(snr):
            floors |= dict.fromkeys((preset.name for preset in kind), 10 * math.log10(snr))
    return floors


def _by_looking(preset: Standard, mapping: Map, count: int, width: float) -> float:
    """In its own band, from one segment."""
    period, prefix = _lengths(preset, mapping.rate)
    samples = min(count, mapping.segment, PACKET_SYMBOLS * period if preset.packets else math.inf)
    share = prefix / period * mapping.usable * width
    pairs = samples * share / (1 + prefix / period)
    coherence = -math.expm1(-_needed(LOOK_STATISTIC) / max(pairs - 1, 1e-9))
    snr = _snr(math.sqrt(coherence))
    if preset.packets:
        return max(snr, TILE_SNR) if preset.on_call and mapping.unlisted else snr
    # One that stands over the floor is looked at anyway.
    blur = min(1, prefix / SCAN_HOP) * min(1, SCAN_BANDS * width)
    scanned = min(samples, max(MAP["scan_samples"], 10 * period)) * share * blur
    return max(snr, min(_snr(math.sqrt(_needed(SCAN_STATISTIC) / scanned)), 1))


def _by_integration(preset: Standard, mapping: Map, count: int) -> float:
    period, prefix = _lengths(preset, mapping.rate)
    timings = MAP["timings_per_cp"] * period / prefix
    cells = MAP["all_drift_cells"] / max(len(mapping.integrated), 1)
    kept = min(max(cells / timings, MAP["fewest_drifts"]), MAP["most_drifts"])
    drifts_per_sample = 2 * MAP["most_sfo"] / (MAP["widest_parting"] * prefix)
    samples = min(count, SURVIVED_PRUNING * kept / drifts_per_sample)
    share = mapping.integrated.get(preset.name, 0)
    heard = share and max(samples * share, min(samples, mapping.opening))
    if heard < MAP["least_integrated_symbols"] * period:
        return math.inf
    segments = samples / mapping.segment + math.e
    looks = timings * (1 + samples * drifts_per_sample) * len(mapping.integrated)
    looks *= segments * math.log(segments) ** 2
    threshold = math.log(looks / (mapping.level * MAP["integrator_share"]))
    pairs = heard * mapping.usable * prefix / period * (1 - prefix / period)
    return _snr(math.sqrt(_needed(threshold) / pairs) / YIELD)


def _lengths(preset: Standard, rate: float) -> tuple[float, float]:
    """A symbol and its prefix in samples. A tapered prefix counts as a shorter one."""
    prefix = min(preset.prefixes) / preset.rate * rate
    return preset.symbol_seconds * rate, prefix / math.pi**2 if preset.tapered else prefix


def _needed(threshold: float) -> float:
    return (math.sqrt(threshold) + MARGIN) ** 2


def _snr(correlation: float) -> float:
    return correlation / (1 - correlation) if correlation < 0.99 else math.inf
