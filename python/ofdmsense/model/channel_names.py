# SPDX-License-Identifier: GPL-3.0-or-later
"""Says which channel a signal is in, where its standard and its place leave no doubt."""

from __future__ import annotations

import bisect
from collections.abc import Mapping
from typing import Any

import numpy as np

from .band_plan import BandPlan
from .bands import Band, NamedChannel
from .decisions import OFDM, OTHER, UNNAMED
from .standards import Standard

# Of a channel's width. A signal's centre may be this far from the channel's, which allows for
# television's offsets, and is measured no better than this.
CENTRE_REACH, CENTRE_ERROR = 0.08, 0.01
# Of the same: what the channel's own signal fills at least, and what must be seen of a cut one.
LEAST_FILLED, LEAST_SEEN = 0.75, 0.2
# A measured width, against the one that its standard gives.
WIDTH_RANGE = (0.7, 1.15)
# How far a carrier may seem to reach beyond its band, in Hz: 100 ppm at 1.5 GHz.
BAND_SLACK = 150e3
# For an EARFCN, the width must be a whole cell's to this share, and the centre within these Hz.
CELL_WIDTH_ERROR, RASTER_ERROR = 0.02, 30e3
READ_KEYS = ["frequency", "offset_low", "offset_high", "standard", "kind", "cut", "clock_ppm"]


class ChannelNamer:
    """`presets` are those that signals may be called by."""

    def __init__(self, plan: BandPlan, presets: Mapping[str, Standard]) -> None:
        self._plan, self._presets = plan, presets
        self._known: dict[str, tuple[dict[float, list[NamedChannel]], list[Band]]] = {}

    def __call__(self, signal: Mapping[str, Any]) -> str | None:
        """Such as `DAB 11D`, for a dictionary with a signal's keys."""
        centre, low, high = map(signal.get, ("frequency", "offset_low", "offset_high"))
        kind = signal.get("kind") or OFDM
        if centre is None or low is None or high is None or kind not in (OFDM, OTHER):
            return None
        standard = kind if kind == OTHER else signal.get("standard") or UNNAMED
        by_width, bands = self._places_for(standard)
        if name := _on_raster(signal.get("identities"), bands):
            return name
        width, cut = high - low, bool(signal.get("cut"))
        preset = self._presets.get(standard)
        widths = [n * preset.rate / preset.fft for n in preset.carriers] if preset else []
        if channel := _channel_at(by_width, centre, width, cut, widths):
            return channel.name
        reach = width / 2 - min(BAND_SLACK, width / 2)
        holding = {b.name: b for b in bands if b.low <= centre - reach and centre + reach <= b.high}
        if len(holding) != 1:
            return None
        [band] = holding.values()
        earfcn = None if cut else _earfcn(band, centre, width, widths, signal.get("clock_ppm"))
        return band.name if earfcn is None else f"{band.name} EARFCN {earfcn}"

    def _places_for(self, standard: str) -> tuple[dict[float, list[NamedChannel]], list[Band]]:
        if standard not in self._known:
            entries = self._plan.used_for(standard)
            by_width: dict[float, list[NamedChannel]] = {}
            for channel in sorted((c for e in entries for c in e.channels.values()), key=_centre):
                by_width.setdefault(channel.width or 0, []).append(channel)
            self._known[standard] = by_width, [band for e in entries for band in e.bands]
        return self._known[standard]

    def with_channels(self, signals: np.recarray) -> np.recarray:
        """The same records with the field `channel`, which is empty where there is none."""
        names = [""] * len(signals)
        if not np.isnan(signals["frequency"]).all():
            read = READ_KEYS + ["identities"] * ("identities" in (signals.dtype.names or ()))
            rows = (zip(read, row, strict=True) for row in signals[read].tolist())
            # NaN, which is unknown, differs from itself.
            names = [self({k: v for k, v in row if v == v}) or "" for row in rows]
        column, keys = np.array(names, str), list(signals.dtype.names or ())
        types = [*((key, signals.dtype[key]) for key in keys), ("channel", column.dtype)]
        named = np.empty(len(signals), types)
        named[keys], named["channel"] = signals, column
        return named.view(np.recarray)


def _on_raster(identities: Any, bands: list[Band]) -> str | None:
    """A cell's own frequency gives its number, however little of it was heard."""
    cell = identities[0] if identities else {}
    frequency = cell.get("frequency") if cell.get("system") == "lte" else None
    if not isinstance(frequency, float):
        return None
    holding = {b.name: b for b in bands if b.low <= frequency <= b.high and not b.uplink}
    earfcns = {name: band.nearest_earfcn(frequency) for name, band in holding.items()}
    named = [f"{name} EARFCN {earfcn}" for name, earfcn in earfcns.items() if earfcn is not None]
    return named[0] if len(named) == 1 else None


def _channel_at(
    by_width: Mapping[float, list[NamedChannel]],
    centre: float,
    width: float,
    cut: bool,
    own_widths: list[float],
) -> NamedChannel | None:
    """`own_widths` are those that the signal's standard comes in."""
    least, most = WIDTH_RANGE
    sizes = set()
    for own in own_widths:
        if width <= most * own and (cut or width >= least * own):
            sizes.add(min((s for s in by_width if LEAST_FILLED * s <= own <= s), default=0))
    if not own_widths:
        sizes = {size for size in by_width if width <= most * size}
    found = []
    for size in filter(None, sizes):
        channels = by_width[size]
        reach = max((size - width) / 2, 0) * cut + CENTRE_REACH * size
        first = bisect.bisect_left(channels, centre - reach, key=_centre)
        near = channels[first : bisect.bisect_right(channels, centre + reach, key=_centre)]
        found += [(abs(channel.frequency - centre), size, channel) for channel in near]
    if not found:
        return None
    (distance, size, nearest), *others = sorted(found, key=lambda each: each[0])
    rivals = [far for far, _, other in others if other.name != nearest.name]
    if cut:
        return None if rivals or width < LEAST_SEEN * size else nearest
    return None if rivals and rivals[0] < 2 * (distance + CENTRE_ERROR * size) else nearest


def _earfcn(
    band: Band, centre: float, width: float, own_widths: list[float], clock_ppm: float | None
) -> int | None:
    """The raster is so fine that a receiver's clock can move a cell to the next point.

    So the clock must be known, and the point the same whether or not the tuner shares its error.
    """
    earfcn = band.nearest_earfcn(centre)
    if earfcn is None or clock_ppm is None or band.uplink:
        return None
    if not any(abs(width - own) <= CELL_WIDTH_ERROR * own + RASTER_ERROR for own in own_widths):
        return None
    corrected = centre * (1 + clock_ppm * 1e-6)
    off_raster = abs(corrected - band.earfcn_frequency(earfcn))
    return earfcn if off_raster <= RASTER_ERROR else None


def _centre(channel: NamedChannel) -> float:
    return channel.frequency
