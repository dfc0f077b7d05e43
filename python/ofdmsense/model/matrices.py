# SPDX-License-Identifier: GPL-3.0-or-later
"""Sampling matrices. Structured kinds are stored as their structure."""

from __future__ import annotations

import functools
import math
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_instance, require_memory, require_positive, require_whole
from ..base.names import Names
from ..base.quantities import SHARE
from .cosets import Cosets
from .matrix_file import read_matrix
from .numerology import Numerology, require_numerology

# The matrix in double, its factors during set-up, and the sampler's packed copy.
DENSE_BYTES_PER_ENTRY = 48
# Samples are single precision, so rows closer to dependence than this carry only rounding.
LARGEST_CONDITION = 1e6
# A part of a complex entry below this share of its magnitude counts as zero.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class SamplingMatrix:
    """An M x N matrix in one of three forms.

    `positions`: row m keeps sample positions[m].
    `chips` and `edges`: row m sums chips times samples from edges[m] to edges[m + 1].
    `dense`: any array, real or complex.
    """

    kind: str
    shape: tuple[int, int]
    positions: np.ndarray | None = None
    chips: np.ndarray | None = None
    edges: np.ndarray | None = None
    dense: np.ndarray | None = None

    @property
    def is_complex(self) -> bool:
        return self.dense is not None and np.iscomplexobj(self.dense)

    @functools.cached_property
    def checksum(self) -> int:
        """Tells matrices apart. It reads only signs and places, which rounding leaves alone."""
        if self.positions is not None:
            return zlib.crc32(self.positions.astype("<u4").tobytes())
        entries = np.asarray(self.dense if self.chips is None else self.chips)
        if self.is_complex:  # A DFT's zeros are rounding, whose signs differ between machines.
            entries = np.stack([entries.real, entries.imag]) - ROUNDING * np.abs(entries)
        return zlib.crc32(np.packbits(entries > 0).tobytes())

    def operator(self) -> Any:
        """The matrix for use with `@`: a SciPy sparse one for structured kinds."""
        if self.dense is not None:
            return self.dense
        from scipy import sparse

        rows, columns = self.shape
        if self.positions is not None:
            parts = (np.ones(rows), self.positions, np.arange(rows + 1))
            return sparse.csr_matrix(parts, shape=self.shape)
        return sparse.csr_matrix((self.chips, np.arange(columns), self.edges), shape=self.shape)

    def whitener(self) -> Any:
        """The inverse of the Cholesky factor of A A^H, which makes the rows orthonormal."""
        from scipy import linalg, sparse

        if self.dense is None:
            lengths = np.ones(self.shape[0]) if self.edges is None else np.diff(self.edges)
            return sparse.diags(lengths**-0.5, format="csr")
        # QR avoids squaring the condition number, as forming A A^H would.
        factor = np.transpose(np.linalg.qr(self.dense.T, mode="r"))
        return linalg.solve_triangular(factor, np.eye(self.shape[0]), lower=True)

    def apply(self, frames: np.ndarray) -> np.ndarray:
        """Compress frames of shape (K, N) to (K, M), in the frames' precision or better."""
        return np.asarray(self.operator() @ frames.T).T


def gaussian(numerology: Numerology, rows: int, seed: int) -> SamplingMatrix:
    """The paper's matrix: normal entries, columns of unit norm."""
    _require_dense_fits(rows, numerology.frame)
    entries = _generator(seed).standard_normal((rows, numerology.frame))
    entries /= np.linalg.norm(entries, axis=0)
    return SamplingMatrix("gaussian", (rows, numerology.frame), dense=entries)


def demodulator(numerology: Numerology, rows: int, seed: int) -> SamplingMatrix:
    """A random demodulator: chips of +-1, integrated and dumped."""
    columns = numerology.frame
    chips = 2.0 * _generator(seed).randint(0, 2, columns) - 1
    edges = np.arange(rows + 1) * columns // rows
    return SamplingMatrix("demodulator", (rows, columns), chips=chips, edges=edges)


def paired(numerology: Numerology, rows: int, seed: int) -> SamplingMatrix:
    """A selection that keeps sample n + T whenever it keeps n, at any symbol timing."""
    columns, lag = numerology.frame, numerology.fft
    residue_count = math.gcd(columns, lag)
    cycle = columns // residue_count
    walks = -(-rows // cycle)
    # Adjacent residues would leave whole prefixes unseen.
    residues = np.arange(walks) * residue_count // walks
    positions = (residues[:, None] + lag * np.arange(cycle)) % columns
    return SamplingMatrix("paired", (rows, columns), positions=np.sort(positions.ravel()[:rows]))


def aligned(numerology: Numerology, rows: int, seed: int) -> SamplingMatrix:
    """A selection of prefix samples and their copies, for frames that start on a symbol."""
    prefix = numerology.prefix_positions
    originals = _spread(prefix, min(rows // 2, len(prefix)))
    kept = np.concatenate([originals, originals + numerology.fft])
    # Rows beyond the pairs still help to measure the noise.
    others = _spread(np.setdiff1d(np.arange(numerology.frame), kept), rows - len(kept))
    positions = np.sort(np.concatenate([kept, others]))
    return SamplingMatrix("aligned", (rows, numerology.frame), positions=positions)


def coset(numerology: Numerology, rows: int, seed: int) -> SamplingMatrix:
    """K of every P samples. P divides the useful length, so that every copy is kept."""
    cosets = Cosets.for_ratio(rows / numerology.frame, math.gcd(numerology.frame, numerology.fft))
    return coset_matrix(cosets, numerology)


def coset_matrix(cosets: Cosets, numerology: Numerology) -> SamplingMatrix:
    frame, period = numerology.frame, cosets.period
    if numerology.step != 1 or frame % period or numerology.fft % period:
        raise SenseError(
            f"the cosets' period of {period} does not divide the useful length and the frame "
            f"({numerology.fft * numerology.step:g} and {frame * numerology.step:g} samples), "
            "so they make no M x N matrix: change the period or the rate, or use the sensor's map"
        )
    positions = cosets.positions(frame)
    return SamplingMatrix("coset", (len(positions), frame), positions=positions)


KINDS: dict[str, Callable[[Numerology, int, int], SamplingMatrix]] = {
    "paired": paired,
    "gaussian": gaussian,
    "demodulator": demodulator,
    "aligned": aligned,
    "coset": coset,
}
_KIND_NAMES = Names(
    "matrix",
    KINDS,
    {
        "paired": ["pairs"],
        "gaussian": ["gauss"],
        "demodulator": ["random demodulator", "demod"],
        "coset": ["cosets", "multi-coset"],
    },
)


def matrix_named(matrix: Any) -> Any:
    """A kind's own name for any spelling of it that is no file's, and all else as it is."""
    kind = _KIND_NAMES.find(matrix)
    return kind if kind and not os.path.isfile(matrix) else matrix


def make_matrix(
    matrix: str | os.PathLike[str] | np.ndarray,
    numerology: Numerology,
    ratio: float | str = 0.4,
    seed: int = 0,
) -> SamplingMatrix:
    """Build a kind at a ratio, or check the user's array or file, which sets its own M."""
    require_numerology(numerology)
    columns, matrix = numerology.frame, matrix_named(matrix)
    if isinstance(matrix, str) and matrix in KINDS:
        ratio = require_ratio(ratio)
        rows = round(ratio * columns)
        if rows < 2:
            raise SenseError(
                f"the ratio {ratio:g} leaves M = {rows} of N = {columns} samples, too few: "
                f"give at least {2 / columns:.2g}"
            )
        return KINDS[matrix](numerology, rows, require_whole("the seed", seed, 0, 2**32 - 1))
    if isinstance(matrix, str | os.PathLike):
        if not os.path.exists(matrix):
            raise SenseError(
                f"the matrix {os.fspath(matrix)!r} is neither a file nor a kind: "
                f"{_KIND_NAMES.guess(matrix)}give {', '.join(KINDS)} or a .npy file"
            )
        matrix = read_matrix(os.fspath(matrix), columns)
    return _from_array(matrix, columns)


def require_matrix(matrix: object) -> None:
    require_instance("the matrix", matrix, SamplingMatrix, "what make_matrix() returns")


def require_ratio(ratio: float | str) -> float:
    """Return `ratio`, if it can be M / N."""
    if (ratio := require_positive("the ratio", ratio, SHARE)) > 1:
        raise SenseError(f"the ratio is {ratio:g}, which makes M larger than N: give at most 1")
    return ratio


def _from_array(array: np.ndarray, columns: int) -> SamplingMatrix:
    try:
        array = np.asarray(array)
    except ValueError:
        raise SenseError("the matrix has rows of different lengths: give an M x N array") from None
    if array.ndim != 2 or array.shape[1] != columns or not 2 <= len(array) <= columns:
        raise SenseError(
            f"the matrix has shape {array.shape}: give M x N with N = {columns}, the length of "
            f"a frame, and M from 2 to N"
        )
    _require_dense_fits(*array.shape)
    if array.dtype.kind not in "biufc" or not np.isfinite(array).all():
        raise SenseError("the matrix has entries that are not finite numbers: correct them")
    entries = np.array(array, complex) if array.imag.any() else np.array(array.real, float)
    shape = (len(entries), columns)
    positions = entries.real.argmax(axis=1)
    ones = entries[np.arange(shape[0]), positions] == 1
    if ones.all() and np.count_nonzero(entries) == shape[0] == len(set(positions)):
        return SamplingMatrix("user", shape, positions=positions)
    if not row_condition(entries) < LARGEST_CONDITION:
        raise SenseError(
            "the matrix does not have full row rank: remove the rows that are zero or "
            "combinations of others"
        )
    return SamplingMatrix("user", shape, dense=entries)


def row_condition(entries: np.ndarray) -> float:
    """The condition number once each row has unit norm; a row's gain costs no precision."""
    norms = np.linalg.norm(entries, axis=1, keepdims=True)
    return float(np.linalg.cond(entries / norms)) if norms.all() else math.inf


def _generator(seed: int) -> np.random.RandomState:
    # RandomState's stream is frozen across NumPy releases, so that two machines, or a stored
    # compressed stream and a later release, agree on the matrix.
    return np.random.RandomState(seed)


def _spread(values: np.ndarray, count: int) -> np.ndarray:
    return values[np.arange(count) * len(values) // max(count, 1)]


def _require_dense_fits(rows: int, columns: int) -> None:
    require_memory(
        DENSE_BYTES_PER_ENTRY * rows * columns,
        f"a dense {rows} x {columns} matrix",
        "use the paired matrix or a lower ratio",
    )
