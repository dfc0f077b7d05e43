# SPDX-License-Identifier: GPL-3.0-or-later
"""Shift-register sequences, CRCs and the convolutional code that these standards share."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from ..base.native import native

CRC16 = 0x11021
# The 3GPP sequence skips so many bits. PBCH's scrambling is the longest that is needed.
GOLD_SKIPPED, GOLD_LENGTH = 1600, 1920


def bits_of(value: int, count: int) -> np.ndarray:
    """The most significant first."""
    return np.array([value >> place & 1 for place in reversed(range(count))], np.uint8)


def value_of(bits: Iterable[int]) -> int:
    return functools.reduce(lambda value, bit: 2 * value + int(bit), bits, 0)


def signs_of(bits: np.ndarray) -> np.ndarray:
    return np.asarray(1 - 2 * np.asarray(bits, np.float32))


def qpsk(bits: np.ndarray) -> np.ndarray:
    """From pairs along the last axis (TS 36.211, 7.1.2)."""
    return np.ascontiguousarray(signs_of(bits)).view(np.complex64) * np.float32(0.5**0.5)


def recurrence(first: Sequence[int], taps: Sequence[int], count: int) -> np.ndarray:
    """x(i + len(first)) is the sum of x(i + tap), modulo 2."""
    order = len(first)
    run = order - max(taps)  # So many depend on none of each other.
    bits = np.zeros(max(count, order) + run, np.int64)
    bits[:order] = first
    for i in range(0, count - order, run):
        for tap in taps:
            bits[i + order : i + order + run] ^= bits[i + tap : i + tap + run]
    return bits[:count]


@functools.cache
def _gold_parts() -> tuple[np.ndarray, np.ndarray]:
    """x1, and which bits of its initial state each bit of x2 is the sum of."""
    count = GOLD_SKIPPED + GOLD_LENGTH
    x1 = recurrence([1] + [0] * 30, (0, 3), count)
    x2 = recurrence([1 << place for place in range(31)], (0, 1, 2, 3), count)
    return x1[GOLD_SKIPPED:], x2[GOLD_SKIPPED:]


def gold(initial: int | np.ndarray, count: int, first: int = 0) -> np.ndarray:
    """c(first) onwards for each initial value (TS 36.211, 7.2; TS 38.211, 5.2.1)."""
    x1, x2 = (part[first : first + count] for part in _gold_parts())
    word = np.asarray(initial, np.int64)[..., None] & x2
    for shift in (16, 8, 4, 2, 1):
        word ^= word >> shift
    return np.asarray((word ^ x1) & 1, np.uint8)


@functools.cache
def _powers(polynomial: int, count: int) -> np.ndarray:
    degree = polynomial.bit_length() - 1
    powers = [polynomial ^ 1 << degree]
    for _ in range(count - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial * (doubled >> degree))
    return np.array(powers[::-1])


def remainder(bits: np.ndarray, polynomial: int = CRC16) -> np.ndarray:
    """The check word of each row, as a number, from a register that starts at zero."""
    return np.asarray(np.bitwise_xor.reduce(bits * _powers(polynomial, bits.shape[-1]), axis=-1))


def convolve(bits: np.ndarray, generators: Sequence[int], tail_biting: bool = False) -> np.ndarray:
    """By step and generator. A generator's highest bit, of seven, weighs the newest input."""
    before = bits[-6:] if tail_biting else np.zeros(6, np.uint8)
    run = np.concatenate([before, bits]).astype(int)
    coded = [np.convolve(run, bits_of(each, 7), "valid") % 2 for each in generators]
    return np.stack(coded, axis=-1).astype(np.uint8)


def viterbi(soft: np.ndarray, generators: Sequence[int]) -> np.ndarray:
    """The bits of words that start from zeros. `soft` goes by word, step and generator."""
    soft = soft / max(float(np.abs(soft).max(initial=0)), 1e-30)
    zeros = np.full((len(soft), 6, len(generators)), 100, np.float32)
    return np.asarray(native.viterbi(np.hstack([zeros, soft]), list(generators))[:, 6:])


def viterbi_tail_biting(soft: np.ndarray, generators: Sequence[int]) -> np.ndarray:
    """Goes round three times, and keeps the middle."""
    steps = soft.shape[1]
    return np.asarray(native.viterbi(np.tile(soft, (1, 3, 1)), list(generators))[:, steps:-steps])
