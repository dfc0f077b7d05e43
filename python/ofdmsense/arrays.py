# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' kernels on NumPy arrays, with no flowgraph."""

from __future__ import annotations

import numpy as np

from . import designs
from .config import Config
from .decisions import from_native
from .errors import SenseError
from .native import native


def detect(samples: np.ndarray, config: Config, *, compressed: bool = False) -> np.recarray:
    """One decision for each whole window, with the fields of the occupancy tag.

    With `compressed`, the samples have passed the matrix already, M to a frame.
    """
    if config.search and not compressed:
        stream = _stream(samples, config.window, "window")
        search = native.search(designs.search_members(config.search), config.window)
        return from_native(search.run(stream, config.pfa), config.names)
    stages = config.stages
    window = stages.frames * stages.matrix.shape[0] if compressed else stages.window
    stream = _stream(samples, window, "window")
    precision = (stages.needs_double,) if config.detector == "glrt" else ()
    chain = native.chain(
        designs.sampler_design(stages), designs.detector_design(stages), *precision
    )
    return from_native(chain.run(stream, config.pfa, compressed), config.names)


def compress(samples: np.ndarray, config: Config) -> np.ndarray:
    """The sampler's output for each whole frame, of shape (frames, M)."""
    stages = config.stages
    stream = _stream(samples, stages.window // stages.frames, "frame")
    return np.asarray(native.sampler(designs.sampler_design(stages)).run(stream))


def sample_covariances(compressed: np.ndarray, config: Config) -> np.ndarray:
    """The mean of z z^H over each whole window of compressed frames, of shape (windows, M, M)."""
    stages = config.stages
    stream = _stream(compressed, stages.frames * stages.matrix.shape[0], "window")
    return np.asarray(native.covariances(designs.framing(stages), stages.needs_double, stream))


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
