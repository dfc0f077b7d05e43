# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors by name, and how each fills its struct of include/gnuradio/ofdmsense/design.h."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.names import Names
from ..base.native import struct
from .blind import BlindTest, Pairs
from .glrt import Glrt
from .stages import Detector, Stages


def _glrt_design(stages: Stages, shape: Any) -> Any:
    test, whitener = stages.test, stages.test.whitener
    return struct(
        "glrt_design",
        shape=shape,
        whitener=whitener if isinstance(whitener, np.ndarray) else whitener.diagonal(),
        starts=test.regressors.indptr,
        indices=test.regressors.indices,
        values=test.regressors.data,
        traces=test.traces,
        mixer=test.mixer,
        signal_dof=test.signal_dof,
        noise_dof=test.noise_dof,
        precise=stages.needs_double,
    )


def _blind_design(stages: Stages, shape: Any) -> Any:
    test, controls = stages.test, []
    for pairs, masks in test.controls:
        used, bins = np.unique(pairs.bins, return_inverse=True)
        pair_list = _pair_list(Pairs(pairs.earlier, pairs.later, bins))
        controls.append(
            struct("control_lag", pairs=pair_list, ranges=_ranges(masks.take(used, axis=1)))
        )
    return struct(
        "blind_design",
        shape=shape,
        bins=len(test.used),
        segments=test.segments,
        pairs=test.pairs and _pair_list(test.pairs),
        whitener=test.whitener,
        weights=test.weights,
        controls=controls,
        ranges=_ranges(test.masks),
        shares=test.shares,
        scales=test.scales,
        energy_gains=test.energy_gains,
        timings=test.timings,
        period=test.grid.period,
        overlap=test.overlap,
        levels=test.levels,
        log_p_values=test.log_p_values,
    )


def _pair_list(pairs: Pairs) -> Any:
    starts = np.searchsorted(pairs.bins, np.arange(pairs.bins[-1] + 2))
    return struct("pair_list", earlier=pairs.earlier, later=pairs.later, starts=starts)


def _ranges(masks: np.ndarray) -> Any:
    """The runs of True in each row."""
    changes = np.diff(masks, axis=1, prepend=False, append=False)
    rows, edges = np.divmod(np.flatnonzero(changes), changes.shape[1])
    starts = np.searchsorted(rows[::2], np.arange(len(masks) + 1))
    return struct("bin_ranges", low=edges[::2], high=edges[1::2], starts=starts)


DETECTORS = {
    "blind": Detector(
        "paired", lambda s: BlindTest(s.numerology, s.matrix, s.frames), _blind_design
    ),
    "glrt": Detector("gaussian", lambda s: Glrt(s.numerology, s.matrix, s.taps), _glrt_design),
}
DETECTOR_NAMES = Names("detector", DETECTORS)
