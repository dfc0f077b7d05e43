# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated bands that the run with no options is timed on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class Band(NamedTuple):
    title: str
    rate: float
    samples: np.ndarray


def bands() -> Iterator[Band]:
    """Each is longer than a segment of the map, which would otherwise see it repeat."""
    from gnuradio.ofdmsense.simulation import crowded  # SciPy would count in the workers' memory.

    rng = np.random.default_rng(0)
    yield Band("noise", 20e6, crowded.Band(rng, 20e6, 0.5).samples)

    band = crowded.Band(rng, 20e6, 0.25)
    band.add_ofdm("dvbt-8k-1/4", 6816, -4e6, 20)
    band.add_ofdm("dvbt2-32k-1/16", 27264, 4e6, -8)
    for offset in (2.3e6, 5.9e6):
        band.add_fm(150e3, offset, 35)
    yield Band("television", band.rate, band.samples)

    band = crowded.Band(rng, 30.72e6, 0.1)
    for carriers, offset, snr_db in ((600, -9.5e6, 20), (300, -2e6, 5), (180, 11.5e6, -3)):
        band.add_ofdm("lte", carriers, offset, snr_db)
    band.add_fm(3.84e6, 4e6, 15)
    for offset in (7.4e6, 8.2e6, 14e6):
        band.add_fm(300e3, offset, 35)
    yield Band("cellular", band.rate, band.samples)

    band = crowded.Band(rng, 20e6, 0.4)
    for slot in np.arange(0, 0.399, 1e-3):
        start, symbols = slot + rng.uniform(0, 3e-4), int(rng.integers(25, 100))
        band.add_ofdm("wifi", 52, 0, rng.uniform(8, 25), start, symbols)
    yield Band("packets", band.rate, band.samples)

    band = crowded.dongle(rng, 3)
    yield Band("dongle", band.rate, band.samples)
