# SPDX-License-Identifier: GPL-3.0-or-later
"""The chance that samples with no such identity fit a known sequence as well as these do.

Whatever repeats is summed first, and the sequence is then taken as random signs. So a bound holds
for other signals' pilots, for tones and for coloured noise, as it does for white noise.
"""

from __future__ import annotations

import math

import numpy as np

#: An identity must be rarer than this by chance, with its whole search paid for.
LOG_LEVEL = math.log(1e-8)
TINY = 1e-30


def log_p_of_signs(values: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Hoeffding's bound for each row of `signs`, at any common phase.

    The spread is taken in the sum's own direction, since BPSK has it all in one.
    """
    values = values.astype(complex) / max(float(np.abs(values).max(initial=0)), TINY)
    sums = (signs @ np.stack([values.real, values.imag], axis=-1)).view(complex)[..., 0]
    powers = sums.real**2 + sums.imag**2
    along = ((values @ values) * sums.conj() ** 2).real / (powers + TINY)
    return np.asarray(-powers / (np.vdot(values, values).real + along + TINY))


def log_p_of_phases(values: np.ndarray) -> float:
    """The same for values from which a known QPSK sequence has been divided out."""
    values = values.astype(complex)
    return -float(abs(values.sum()) ** 2 / (np.sum(np.abs(values) ** 2) + TINY))


def log_p_of_errors(errors: int, count: int) -> float:
    """That `count` random bits differ from a word in no more places."""
    return math.log(sum(math.comb(count, each) for each in range(errors + 1))) - count * math.log(2)


def paid(log_p: float, trials: float) -> float:
    return min(float(log_p) + math.log(trials), 0.0)


def jointly(one: float, other: float) -> float:
    """Fisher's combination of two independent tests."""
    return one + other + math.log1p(-one - other)


def decibels(ratio: float) -> float:
    return round(10 * math.log10(max(ratio, TINY)), 1)
