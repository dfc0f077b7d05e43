# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what Python worked out into the structs of include/gnuradio/ofdmsense/design.h."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .native import native
from .search import SearchPlan
from .stages import Stages
from .theory.blind import BlindTest, Pairs
from .theory.glrt import Glrt


def struct(name: str, /, **fields: Any) -> Any:
    """A native struct. Fields that are None keep their defaults."""
    made = getattr(native, name)()
    for field, value in fields.items():
        if value is not None:
            setattr(made, field, value)
    return made


def framing(stages: Stages, rate: float | None = None) -> Any:
    rows, frame = stages.matrix.shape
    return struct(
        "framing",
        frame=frame,
        rows=rows,
        frames=stages.frames,
        step=stages.numerology.step,
        rate=rate,
        matrix_id=stages.matrix.checksum,
    )


def sampler_design(stages: Stages, rate: float | None = None) -> Any:
    matrix = stages.matrix
    return struct(
        "sampler_design",
        shape=framing(stages, rate),
        positions=matrix.positions,
        chips=matrix.chips,
        edges=matrix.edges,
        dense=matrix.dense,
    )


def detector_design(stages: Stages, rate: float | None = None) -> Any:
    """A glrt_design or a blind_design."""
    if isinstance(stages.test, Glrt):
        return _glrt_design(stages.test, framing(stages, rate))
    return _blind_design(stages.test, framing(stages, rate))


def search_members(plan: SearchPlan) -> list[Any]:
    shared_design = functools.cache(detector_design)
    return [
        struct(
            "search_member",
            name=member.standard.name,
            weight=member.weight,
            resampled=member.resampled,
            sampler=sampler_design(member.stages),
            test=shared_design(member.stages),
        )
        for member in plan.members
    ]


def _glrt_design(test: Glrt, shape: Any) -> Any:
    whitener = test.whitener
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
    )


def _blind_design(test: BlindTest, shape: Any) -> Any:
    controls = []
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
