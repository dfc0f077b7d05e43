# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE's broadcast channel, which carries the master information block (MIB)."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..coding import (
    bits_of,
    convolve,
    gold,
    qpsk,
    remainder,
    signs_of,
    value_of,
    viterbi_tail_biting,
)
from ..statistics import TINY, paid
from .sequences import Layout

# TS 36.212: the code (5.1.3.1), and the mask that the number of ports puts on the CRC (5.3.1.1).
GENERATORS = (0o133, 0o171, 0o165)
MASKS = {1: 0x0000, 2: 0xFFFF, 4: 0x5555}
#: By the MIB's first three bits (TS 36.331, 6.2.2).
RESOURCE_BLOCKS = (6, 15, 25, 50, 75, 100)
#: A MIB lasts four frames.
FRAMES = 4
# Among so many tries, a CRC of 16 bits alone would now and then give a true cell a false width.
LOG_LEVEL = math.log(1e-4)


class Mib(NamedTuple):
    bits: int
    ports: int
    #: The frame, of those given, in which these bits were first sent. It may be before them.
    first_frame: int
    log_p: float

    @property
    def resource_blocks(self) -> int:
        return RESOURCE_BLOCKS[self.bits >> 21]

    def later(self, blocks: int) -> int:
        """The bits that follow, in which only the frame number has moved on."""
        return self.bits & ~(0xFF << 10) | ((self.bits >> 10) + blocks) % 256 << 10


def places(cell_id: int, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Symbols in the frame, and subcarriers. Four ports' CRS are left free (TS 36.211, 6.6.4)."""
    symbol, column = np.divmod(np.arange(4 * 72), 72)
    reserved = np.isin(symbol, (0, 1, layout.symbols - 3)) & (column % 3 == cell_id % 3)
    return symbol[~reserved] + layout.symbols, column[~reserved]


@functools.cache
def _order() -> np.ndarray:
    """Which of the code's 120 bits each place in the circular buffer holds (TS 36.212, 5.1.4.2)."""
    columns = [value_of(bits_of(each, 5)[::-1]) ^ 1 for each in range(32)]
    steps = (np.arange(64).reshape(2, 32) - 24)[:, columns].T.ravel()
    return np.asarray((3 * steps[steps >= 0] + np.arange(3)[:, None]).ravel())


def _coded(bits: int, ports: int) -> np.ndarray:
    payload = bits_of(bits, 24)
    word = np.concatenate([payload, bits_of(int(remainder(payload)) ^ MASKS[ports], 16)])
    return convolve(word, GENERATORS, tail_biting=True).ravel()


def encode(bits: int, ports: int, cell_id: int, count: int) -> np.ndarray:
    """By port, frame and each of `count` places (TS 36.211, 6.6.1 to 6.6.3)."""
    length = 2 * FRAMES * count
    symbols = qpsk(np.resize(_coded(bits, ports)[_order()], length) ^ gold(cell_id, length))
    if ports == 1:
        return symbols.reshape(1, FRAMES, count)
    pairs = symbols.reshape(-1, 2) * np.float32(0.5**0.5)
    sent = np.zeros((ports, *pairs.shape), np.complex64)
    half = ports // 2
    for first in range(half):  # Alamouti's code, with two pairs of ports taking turns (6.3.4.3).
        sent[first, first::half] = pairs[first::half]
        sent[first + half, first::half] = pairs[first::half, ::-1].conj() * [-1, 1]
    return sent.reshape(ports, FRAMES, count)


def _equalised(received: np.ndarray, channels: Sequence[np.ndarray]) -> np.ndarray:
    if len(channels) == 1:
        return np.asarray(received * channels[0].conj())
    half, swapped = len(channels) // 2, np.arange(received.shape[1]) ^ 1
    turn = np.arange(received.shape[1]) // 2 % half
    own, other = np.choose(turn, channels[:half]), np.choose(turn, channels[half:])
    crossed = (other * received.conj())[:, swapped]
    return np.asarray(received * own.conj() + np.where(swapped % 2, crossed, -crossed))


def decode(received: np.ndarray, channels: Sequence[np.ndarray], cell_id: int) -> Mib | None:
    """`received` and each of four ports' `channels` go by frame and place."""
    frames, count = received.shape
    scrambling = signs_of(gold(cell_id, 2 * FRAMES * count)).reshape(FRAMES, -1)
    firsts, words = range(1 - FRAMES, frames), []
    for ports in MASKS:
        soft = np.ascontiguousarray(_equalised(received, channels[:ports]), np.complex64)
        padded = np.pad(soft.view(np.float32), ((FRAMES - 1, FRAMES - 1), (0, 0)))
        for index in range(len(firsts)):
            block = (padded[index : index + FRAMES] * scrambling).ravel()
            words.append(np.bincount(np.resize(_order(), len(block)), block))
    soft = np.array(words) / (np.linalg.norm(words, axis=1, keepdims=True) + TINY)
    decoded = viterbi_tail_biting(soft.reshape(len(soft), -1, 3), GENERATORS)
    masks = remainder(decoded[:, :24]) ^ decoded[:, 24:] @ (1 << np.arange(16)[::-1])
    best = None
    for ports, mask in MASKS.items():
        for index in np.flatnonzero(masks == mask):
            bits = value_of(decoded[index, :24])
            fit = max(float(soft[index] @ signs_of(_coded(bits, ports))), 1)
            # The normal tail, for every MIB and every way of reading it.
            log_p = paid(-(fit**2) / 2 - math.log(2.5 * fit), 2**24 * len(MASKS) * len(soft))
            if bits >> 21 < len(RESOURCE_BLOCKS) and log_p < (best.log_p if best else LOG_LEVEL):
                best = Mib(bits, ports, firsts[index % len(firsts)], log_p)
    return best
