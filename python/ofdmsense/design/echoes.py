# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up what the tests without sync expect of echoes. docs/method.md gives the model."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..base.native import native
from ..model.numerology import Numerology

#: Pairs of paths may raise this many false alarms for each that one path does.
PAIR_SHARE = 0.1
# In Gaussian scores, one path raises all of those windows anyway at the first of these levels
# of its statistic, and next to none at the second.
SHARED_LEVELS = (4, 15)
# Two prefixes whose contrasts cancel more closely than this fill the symbol between them.
LEAST_CORRELATION = -0.9


def pair_price(levels: np.ndarray) -> np.ndarray:
    """What pairs of paths multiply one path's false alarms by, at each level of its statistic."""
    return np.asarray(np.interp(levels, SHARED_LEVELS, (1, 1 + PAIR_SHARE)))


def partners_of(timings: np.ndarray, period: float, numerology: Numerology) -> np.ndarray:
    """For each timing, in grid samples, the index of the one nearest to a prefix later."""
    order = np.argsort(timings)
    around = np.concatenate([timings[order] + turn * period for turn in (-1, 0, 1)])
    wanted = (timings + np.mean(numerology.prefixes)) % period
    return np.asarray(order[np.searchsorted((around[1:] + around[:-1]) / 2, wanted) % len(order)])


def echo_design(
    numerology: Numerology,
    control_lags: Sequence[int],
    partners: np.ndarray,
    correlations: np.ndarray,
    log_p_values: np.ndarray,
) -> native.echo_design:
    """`correlations` are between partners in noise, and `log_p_values` those of the best pair."""
    alone = correlations < LEAST_CORRELATION
    return native.echo_design(
        prefix=float(np.mean(numerology.prefixes)),
        lags=[numerology.fft, *control_lags],
        partners=np.where(alone, np.arange(len(partners)), partners),
        correlations=np.where(alone, 1, correlations),
        log_p_values=log_p_values - math.log(PAIR_SHARE),
    )
