# SPDX-License-Identifier: GPL-3.0-or-later
"""What NR's SS/PBCH block holds (TS 38.211, 7.4)."""

from __future__ import annotations

import functools

import numpy as np

from ..coding import gold, qpsk, recurrence, signs_of

#: A block is read with this FFT, whose bin 0 is its subcarrier 120: the one on the raster.
FFT, PREFIX, SYMBOLS, WIDTH = 256, 18, 4, 240
SYMBOL = FFT + PREFIX
#: Of the PSS in symbol 0, and the SSS in symbol 2 (7.4.3.1).
SYNC_SUBCARRIERS = np.arange(56, 183) - WIDTH // 2
#: The seconds between blocks that a cell may choose (TS 38.213, 4.1), and what a phone assumes.
PERIODS, USUAL_PERIOD = (0.005, 0.01, 0.02, 0.04, 0.08, 0.16), 0.02


@functools.cache
def pss() -> np.ndarray:
    """By the identity within the group (7.4.2.2.1)."""
    x = signs_of(recurrence([0, 1, 1, 0, 1, 1, 1], (0, 4), 127))
    return np.array([np.roll(x, -43 * sector) for sector in range(3)])


@functools.cache
def sss(sector: int) -> np.ndarray:
    """By group (7.4.2.3.1)."""
    x0, x1 = (signs_of(recurrence([1] + [0] * 6, taps, 127)) for taps in ((0, 4), (0, 1)))
    group, n = np.arange(336)[:, None], np.arange(127)
    return np.asarray(
        x0[(n + 15 * (group // 112) + 5 * sector) % 127] * x1[(n + group % 112) % 127]
    )


def dmrs(cell_id: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """PBCH's reference signal: its symbols, subcarriers, and values by block index (7.4.1.4.1)."""
    symbol, column = np.divmod(np.arange(WIDTH + cell_id % 4, SYMBOLS * WIDTH, 4), WIDTH)
    sent = (symbol != 2) | (column < 48) | (column >= 192)
    index = np.arange(1, 9)
    initial = 2**11 * index * (cell_id // 4 + 1) + 2**6 * index + cell_id % 4
    return symbol[sent], column[sent] - WIDTH // 2, qpsk(gold(initial, 288))
