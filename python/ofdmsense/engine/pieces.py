# SPDX-License-Identifier: GPL-3.0-or-later
"""Pieces of the input in which a signal is on. docs/identities.md says how to ask for them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_whole
from ..base.native import native
from ..design.config import Config, require_config
from ..model.decisions import from_native
from ..model.samples import as_stream

MOST_SAMPLES = int(native.map_constants["most_piece_samples"])


@dataclass(frozen=True, eq=False)
class Piece:
    #: The signal's record, with the piece's own start, count and time in the source's samples.
    signal: Any
    #: The whole band, as the sensor had it.
    samples: np.ndarray
    rate: float | None
    #: Hz from the samples' centre to the signal's.
    offset: float
    #: Samples from the first to the start of a cyclic prefix; NaN if that is not known.
    timing: float


def cut_pieces(samples: np.ndarray, config: Config, sample_count: int) -> list[Piece]:
    """Up to so many samples from the start of each signal in an array."""
    require_config(config)
    count = require_piece(config, sample_count)
    sensor = native.sensor(config.plan.design(config.rate, lazy=True), native.sample_format.cf32)
    sensor.request_pieces(count)
    sensor.run(as_stream(samples, config.shortest_input, "window", []), config.pfa, False)
    return sorted(as_pieces(sensor.take_pieces(), config), key=lambda piece: piece.signal.id)


def require_piece(config: Config, sample_count: int) -> int:
    if not config.plan.map or config.plan.map.cosets:
        raise SenseError(
            "only a map that reads every sample can give pieces of signals: leave levelling on, "
            "and give no cosets"
        )
    return require_whole("the samples in a piece", sample_count, 0, MOST_SAMPLES)


def as_pieces(
    taken: tuple[np.ndarray, list[Any]],
    config: Config,
    place: Callable[[np.recarray], np.recarray] = lambda records: records,
) -> Iterator[Piece]:
    """Those asked for, of what C++ gives. `place` leaves out a piece that a radio did not hear."""
    records = from_native(taken[0], config.signal_names)
    for index, (parts, planned, _) in enumerate(taken[1]):
        if planned:
            continue
        own, samples = records[index], np.concatenate(parts)
        offset = float(own.offset_low + own.offset_high) / 2
        for signal in place(records[index : index + 1].copy().view(np.recarray)):
            yield Piece(signal, samples, config.rate, offset, float(own.timing))
