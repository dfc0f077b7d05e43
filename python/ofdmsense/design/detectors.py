# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors by name, and how each fills its struct of include/gnuradio/ofdmsense/design.h."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.names import Names
from ..base.native import native
from .blind import BlindTest, Pairs
from .glrt import Glrt
from .lag_sums import DenseLagSums, LagSums
from .stages import Detector, Stages, parts
from .unsynced_glrt import UnsyncedGlrt


def _glrt_design(stages: Stages, shape: native.framing) -> native.glrt_design:
    test, whitener = stages.test, stages.test.whitener
    return native.glrt_design(
        shape=shape,
        **parts("whitener", whitener if isinstance(whitener, np.ndarray) else whitener.diagonal()),
        starts=test.regressors.indptr,
        indices=test.regressors.indices,
        **parts("values", test.regressors.data),
        traces=test.traces,
        mixer=test.mixer,
        signal_dof=test.signal_dof,
        noise_dof=test.noise_dof,
        precise=stages.needs_double,
    )


def _blind_design(stages: Stages, shape: native.framing) -> native.blind_design:
    test, controls = stages.test, []
    for pairs, masks in test.controls:
        used, bins = np.unique(pairs.bins, return_inverse=True)
        pair_list = _pair_list(Pairs(pairs.earlier, pairs.later, bins))
        controls.append(
            native.control_lag(pairs=pair_list, ranges=_ranges(masks.take(used, axis=1)))
        )
    return native.blind_design(
        shape=shape,
        bins=len(test.used),
        segments=test.segments,
        pairs=_pair_list(test.pairs),
        projection=_projection(stages, test.dense and test.dense.sums),
        **parts("weights", test.dense and test.dense.weights(test.used)),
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
        echoes=test.echoes,
    )


def _unsynced_glrt_design(stages: Stages, shape: native.framing) -> native.unsynced_glrt_design:
    test = stages.test
    return native.unsynced_glrt_design(
        shape=shape,
        segments=test.segments,
        projection=_projection(stages, test.sums),
        earlier=test.earlier,
        later=test.later,
        timings=test.grid.count,
        period=test.grid.period,
        prefix=min(stages.numerology.prefixes),
        products=test.products,
        stationary=_sparse_rows(test.stationary),
        regressors=_sparse_rows(test.regressors),
        fits=np.ascontiguousarray(test.fits, np.complex64).view(np.float32),
        gains=test.gains,
        conjugate_gains=test.conjugate_gains.astype(np.complex64).view(np.float32),
        steady_weights=test.steady_weights,
        steady_correlations=test.steady_correlations,
        levels=test.levels,
        log_p_values=test.log_p_values,
        summed_log_p_values=test.summed_log_p_values,
        echoes=test.echoes,
    )


def _projection(stages: Stages, sums: LagSums | None) -> native.frame_projection:
    mixed = stages.matrix.positions is None
    if not isinstance(sums, DenseLagSums):
        return native.frame_projection(mixed=mixed)
    matrices = parts("whitener", sums.whitener) | parts("back", sums.back)
    return native.frame_projection(mixed=mixed, **matrices)


def _sparse_rows(matrix: Any) -> native.sparse_rows:
    return native.sparse_rows(starts=matrix.indptr, indices=matrix.indices, values=matrix.data)


def _pair_list(pairs: Pairs) -> native.pair_list:
    starts = np.searchsorted(pairs.bins, np.arange(pairs.bins[-1] + 2))
    return native.pair_list(earlier=pairs.earlier, later=pairs.later, starts=starts)


def _ranges(masks: np.ndarray) -> native.bin_ranges:
    """The runs of True in each row."""
    changes = np.diff(masks, axis=1, prepend=False, append=False)
    rows, edges = np.divmod(np.flatnonzero(changes), changes.shape[1])
    starts = np.searchsorted(rows[::2], np.arange(len(masks) + 1))
    return native.bin_ranges(low=edges[::2], high=edges[1::2], starts=starts)


DETECTORS = {
    "blind": Detector(
        "paired", lambda s: BlindTest(s.numerology, s.matrix, s.frames), _blind_design
    ),
    "glrt": Detector("gaussian", lambda s: Glrt(s.numerology, s.matrix, s.taps), _glrt_design),
}
DETECTOR_NAMES = Names("detector", DETECTORS)
#: What `glrt` is with sync `unknown`.
UNSYNCED_GLRT = Detector(
    "gaussian", lambda s: UnsyncedGlrt(s.numerology, s.matrix, s.frames), _unsynced_glrt_design
)
SYNC_NAMES = Names("sync", ["perfect", "unknown"])
