# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal that the map refuses."""

import numpy as np
from gnuradio.ofdmsense import Numerology
from gnuradio.ofdmsense.simulation.signals import modulate, noise

RATE = 1.92e6


def impostor(count, seed=0):
    """LTE's symbols at 15 dB on every eighth subcarrier: they repeat within, as training does."""
    rng = np.random.default_rng(seed)
    cells = np.zeros((7 * (count // 960 + 1), 73), np.complex64)
    cells[:, 4::8] = np.exp(2j * np.pi * rng.random((len(cells), 9)))
    return 1.4 * modulate(cells, Numerology(128, (10, 9, 9, 9, 9, 9, 9)))[:count] + noise(
        rng, count
    )
