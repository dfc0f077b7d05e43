# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' kernels on NumPy arrays, with no flowgraph."""

from __future__ import annotations

import numpy as np

from ..base.errors import SenseError
from ..base.native import native
from ..design.config import Config
from ..model.decisions import from_native


def detect(samples: np.ndarray, config: Config, *, compressed: bool = False) -> np.recarray:
    """One decision for each whole window, with the fields of the occupancy tag.

    With `compressed`, the samples have passed the matrix already, M to a frame.
    """
    window = config.stages.frames * config.stages.matrix.shape[0] if compressed else config.window
    stream = _stream(samples, window, "window")
    plan = native.plan(config.plan.design(config.rate), native.sample_format.cf32)
    return from_native(plan.run(stream, config.pfa, compressed), config.names)


def compress(samples: np.ndarray, config: Config) -> np.ndarray:
    """The sampler's output for each whole frame, of shape (frames, M)."""
    stages = config.stages
    stream = _stream(samples, stages.window // stages.frames, "frame")
    return np.asarray(native.sampler(stages.sampler_design()).run(stream))


def sample_covariances(compressed: np.ndarray, config: Config) -> np.ndarray:
    """The mean of z z^H over each whole window of compressed frames, of shape (windows, M, M)."""
    stages = config.stages
    stream = _stream(compressed, stages.frames * stages.matrix.shape[0], "window")
    return np.asarray(native.covariances(stages.framing(), stages.needs_double, stream))


def _stream(samples: np.ndarray, least: int, unit: str) -> np.ndarray:
    """The samples in order, as complex64."""
    samples = np.asarray(samples)
    if samples.dtype.kind != "c":
        raise SenseError(
            f"the samples have type {samples.dtype}: give complex numbers, as I + 1j * Q"
        )
    if samples.size < least:
        raise SenseError(
            f"there are {samples.size:,} samples and a {unit} takes {least:,}: give more samples"
        )
    return np.ascontiguousarray(samples, np.complex64).ravel()
