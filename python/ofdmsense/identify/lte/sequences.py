# SPDX-License-Identifier: GPL-3.0-or-later
"""Where LTE's synchronisation and reference signals lie, and what they hold (TS 36.211)."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..coding import gold, qpsk, recurrence, signs_of

#: The middle six resource blocks are read at this rate, with this FFT.
RATE, FFT, SPACING = 1.92e6, 128, 15e3
SLOT, HALF_FRAME, FRAME = 960, 9600, 19200
#: The carrier's own subcarrier is left empty.
SUBCARRIERS = np.r_[-36:0, 1:37]
SYNC = slice(5, 67)
SYNC_SUBCARRIERS = SUBCARRIERS[SYNC]
GROUPS = 168


class Layout(NamedTuple):
    """A frame structure (4.1, 4.2) and a cyclic prefix (6.12)."""

    duplex: str
    extended: bool

    @property
    def prefixes(self) -> tuple[int, ...]:
        return (32,) * 6 if self.extended else (10,) + (9,) * 6

    @property
    def symbols(self) -> int:
        """In a slot."""
        return len(self.prefixes)

    @property
    def pss(self) -> int:
        """Its symbol in a half frame (6.11.1.2)."""
        return self.symbols - 1 if self.duplex == "FDD" else 2 * self.symbols + 2

    @property
    def sss(self) -> int:
        """6.11.2.2."""
        return self.pss - (1 if self.duplex == "FDD" else 3)

    def useful(self, symbol: int | np.ndarray) -> np.ndarray:
        """Samples from a frame's start to a symbol's useful part."""
        within = np.cumsum(np.add(self.prefixes, FFT)) - FFT
        return np.asarray(SLOT * (symbol // self.symbols) + within[symbol % self.symbols])


@functools.cache
def pss() -> np.ndarray:
    """By the identity within the group (6.11.1.1)."""
    n = np.delete(np.arange(63), 31)
    return np.exp(-1j * np.pi * np.outer([25, 29, 34], n * (n + 1)) / 63).astype(np.complex64)


@functools.cache
def sss(sector: int) -> np.ndarray:
    """By group and half frame (6.11.2.1)."""
    s, c, z = (
        signs_of(recurrence([0, 0, 0, 0, 1], taps, 31)) for taps in ((0, 2), (0, 3), (0, 1, 2, 4))
    )
    group, n = np.arange(GROUPS)[:, None], np.arange(31)
    q = (group + (group // 30) * (group // 30 + 1) // 2) // 30
    m = group + q * (q + 1) // 2
    m0 = m % 31
    m1 = (m0 + m // 31 + 1) % 31
    table = np.empty((GROUPS, 2, 62), np.float32)
    for half, (even, odd) in enumerate(((m0, m1), (m1, m0))):
        table[:, half, 0::2] = s[(n + even) % 31] * c[(n + sector) % 31]
        table[:, half, 1::2] = s[(n + odd) % 31] * c[(n + sector + 3) % 31] * z[(n + even % 8) % 31]
    return table


class Pilots(NamedTuple):
    """One port's cell-specific reference signals (CRS), which lie on two staggered combs."""

    #: By slot of a frame and comb: the symbol in the frame, and whether it has that comb.
    symbols: np.ndarray
    sent: np.ndarray
    #: By comb: twelve of the 72 subcarriers.
    columns: np.ndarray
    #: By slot, comb and subcarrier.
    values: np.ndarray


def crs(cell_id: int, layout: Layout, port: int, shift: float = 0) -> Pilots:
    """In the six resource blocks that lie `shift` blocks above the middle ones (6.10.1)."""
    slot, comb = np.arange(20)[:, None], np.arange(2)
    if port < 2:
        symbol, sent = comb * (layout.symbols - 3), np.ones((20, 2), bool)
    else:
        symbol, sent = np.ones(2, int), slot % 2 == comb
    initial = 2**10 * (7 * (slot + 1) + symbol + 1) * (2 * cell_id + 1) + 2 * cell_id
    values = qpsk(gold(initial + (not layout.extended), 24, 2 * (104 + round(2 * shift))))
    columns = 6 * np.arange(12) + (3 * (comb[:, None] + port) + cell_id) % 6
    return Pilots(slot * layout.symbols + symbol, sent, columns, values)
