# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' kernels on NumPy arrays, with no flowgraph."""

from __future__ import annotations

import warnings

import numpy as np

from ..base.errors import SenseError
from ..base.native import native
from ..design.config import Config, require_config
from ..evidence.verdict import Evidence
from ..model.decisions import from_dicts, from_native


def detect(samples: np.ndarray, config: Config, *, compressed: bool = False) -> np.recarray:
    """One decision for each whole window, with the fields of the occupancy tag.

    With `compressed`, the samples have passed the matrix already, M to a frame.
    """
    require_config(config)
    return _run(_input(samples, config, config.window, compressed), config, compressed)[0]


def find_signals(samples: np.ndarray, config: Config, *, compressed: bool = False) -> np.recarray:
    """Each steady signal and each burst, in order of their starts.

    Without levelling these are the spans of occupied windows, whose band and SNR are NaN.
    It warns if the band is too full for the cosets.
    """
    require_config(config)
    if compressed and config.plan.map and not config.cosets:
        raise SenseError("only cosets can be mapped once compressed: give those, or level=False")
    stream = _input(samples, config, config.shortest_input, compressed)
    decisions, signals = _run(stream, config, compressed)
    evidence = Evidence(config, len(decisions))
    rows = [span.as_signal(config) for span in evidence.add(decisions, signals) + evidence.finish()]
    if evidence.statuses["crowded"]:
        warnings.warn("the band is too full for the cosets: signals may be missing", stacklevel=2)
    return from_dicts(sorted(rows, key=lambda row: row["sample_start"]), signals.dtype)


def _input(samples: np.ndarray, config: Config, least: int, compressed: bool) -> np.ndarray:
    """It must hold `least` samples, or what the matrix leaves of them."""
    if compressed:
        shape = config.sampler_design.shape
        least = shape.rows * max(least * shape.frames // config.window, 1)
        if config.cosets and np.ndim(samples) == 2:
            count, (rows, columns) = len(config.cosets.offsets), np.shape(samples)
            if columns not in (count, shape.rows):
                raise SenseError(
                    f"the samples have shape {rows, columns}: give a column for each of the "
                    f"{count} cosets"
                )
    return _stream(samples, least, "window")


def _run(stream: np.ndarray, config: Config, compressed: bool) -> tuple[np.recarray, np.recarray]:
    sensor = native.sensor(config.plan.design(config.rate), native.sample_format.cf32)
    decisions, signals = sensor.run(stream, config.pfa, compressed)
    return from_native(decisions, config.names), from_native(signals, config.signal_names)


def compress(samples: np.ndarray, config: Config) -> np.ndarray:
    """The sampler's output for each whole frame, of shape (frames, M)."""
    require_config(config)
    design = config.sampler_design
    stream = _stream(samples, int(design.shape.frame * design.shape.step), "frame")
    return np.asarray(native.sampler(design).run(stream))


def sample_covariances(compressed: np.ndarray, config: Config) -> np.ndarray:
    """The mean of z z^H over each whole window of compressed frames, of shape (windows, M, M)."""
    require_config(config)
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
