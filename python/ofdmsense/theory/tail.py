# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind statistic's distribution in noise, as a table of p-values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

LEVELS = np.concatenate([np.linspace(0, 30, 121), 30 * 1.2 ** np.arange(1, 70)])


@dataclass(frozen=True, eq=False)
class NullModel:
    neighbour_correlation: np.ndarray
    overlap: float
    prefix_products: np.ndarray
    all_products: float
    rows: int
    segments: int
    dense: bool


def tail_table(model: NullModel) -> tuple[np.ndarray, np.ndarray]:
    dof = (model.segments - 1) / model.overlap
    level = dof * np.log1p(LEVELS / dof)
    looks = 1 + 0.35 * len(model.neighbour_correlation)
    expected = np.log(looks) - level
    return LEVELS, np.minimum(expected, 0) - 1e-6 * LEVELS
