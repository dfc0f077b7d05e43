# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's array as a stream of complex samples."""

from __future__ import annotations

import numpy as np

from ..base.errors import SenseError

ONE_CHANNEL = "give one channel, as in x[:, 0], or x.ravel() if the rows follow on in time"


def as_stream(
    samples: np.ndarray, least: int, unit: str, widths: list[int], cure: str = ONE_CHANNEL
) -> np.ndarray:
    """The samples in order, as complex64. They may come in rows of one of `widths`."""
    if isinstance(samples, str) or hasattr(samples, "samples") or hasattr(samples, "__fspath__"):
        raise SenseError("a file or a capture is not samples: give read_capture(file).samples")
    try:
        samples = np.asarray(samples)
    except ValueError:
        raise SenseError(f"the samples have rows of different lengths: {cure}") from None
    shape, samples = samples.shape, samples.squeeze()
    if samples.dtype.kind in "fiu" and samples.ndim == 2 and samples.shape.count(2) == 1:
        samples = _paired(samples if samples.shape[1] == 2 else samples.T)
    if samples.dtype.kind != "c":
        raise SenseError(
            f"the samples have type {samples.dtype} and shape {shape}: give complex numbers, as "
            "I + 1j * Q, or two real columns of I and Q"
        )
    if samples.ndim > 1 and shape[-1] not in widths:
        raise SenseError(f"the samples have shape {shape}: {cure}")
    if samples.size < least:
        raise SenseError(
            f"there are {samples.size:,} samples and a {unit} takes {least:,}: give more samples"
        )
    return np.ascontiguousarray(samples, np.complex64).ravel()


def _paired(columns: np.ndarray) -> np.ndarray:
    """Unsigned values have their zero in the middle of their range."""
    zero = 2.0 ** (8 * columns.itemsize - 1) if columns.dtype.kind == "u" else 0
    return np.ascontiguousarray(columns - zero, np.float32).view(np.complex64)[:, 0]
