# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in an array: NumPy's .npy, read in place, and the rules that .npz and .mat share."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.array_files import Damaged, read_npy_header
from ..base.errors import SenseError
from .recording import Capture, Layout, NotSamples
from .sample_types import SampleType
from .storage import PIECE_BYTES, Extent, Replay, Stored

# A complex matrix with more columns than a receiver has channels is frames, or a data set.
MOST_CHANNELS = 64


class Array(NamedTuple):
    """Values that lie in `stored`, with the last index changing fastest."""

    stored: Stored
    dtype: np.dtype
    shape: tuple[int, ...]

    @classmethod
    def of(cls, stored: Stored, dtype: np.dtype, shape: Sequence[int], fortran: bool) -> Array:
        lengths = tuple(length for length in shape if length != 1)
        lengths = lengths[::-1] if fortran else lengths
        parts = [dtype[name] for name in dtype.names or ()]
        if len(parts) == 2 and parts[0] == parts[1] and dtype.itemsize == 2 * parts[0].itemsize:
            dtype, lengths = parts[0], (*lengths, 2)
        return cls(stored, dtype, lengths)

    @property
    def sample_type(self) -> SampleType | None:
        """Of one value."""
        is_complex, kind = self.dtype.kind == "c", self.dtype.kind.replace("c", "f")
        width = self.dtype.itemsize // (2 if is_complex else 1)
        if width not in {"f": (2, 4, 8), "i": (1, 2, 4, 8), "u": (1, 2, 4, 8)}.get(kind, ()):
            return None
        return SampleType(kind, width, is_complex, self.dtype.str[0] == ">")

    @property
    def columns(self) -> int:
        return min(self.shape) if len(self.shape) == 2 else 1

    @property
    def could_be_samples(self) -> bool:
        if not self.sample_type or len(self.shape) not in (1, 2) or min(self.shape) < 1:
            return False
        if self.dtype.kind == "c":
            return self.columns <= MOST_CHANNELS and self.columns < max(self.shape)
        return self.columns <= 2

    @property
    def is_iq(self) -> bool:
        return self.could_be_samples and (self.dtype.kind == "c" or self.columns == 2)

    def __str__(self) -> str:
        return f"{self.dtype} of shape {self.shape}"


def read_npy(stored: Stored) -> Array:
    with stored.open() as file:
        try:
            shape, fortran, dtype = read_npy_header(file)
        except Damaged:
            raise SenseError("its .npy header is damaged: save it again with numpy.save") from None
        start = file.tell()
    wanted, present = max(0, math.prod(shape)) * dtype.itemsize, stored.size - start
    values = replace(stored, offset=start, size=min(wanted, present), truncated=present < wanted)
    return Array.of(values, dtype, shape, fortran)


def layout_of(kind: str, array: Array) -> tuple[Stored, Layout]:
    """Time runs along the longer side. Two real columns are I and Q; complex ones are channels."""
    sample_type, stored, columns = array.sample_type, array.stored, array.columns
    if sample_type is None or not array.could_be_samples:
        raise NotSamples(
            f"it holds {array}: save the samples as one row of complex numbers, or as two "
            "columns of I and Q"
        )
    if array.shape[-1] > columns > 1:
        length = array.shape[-1] * sample_type.size
        rows = [stored.part(row * length, length) for row in range(columns)]
        stored = interleaved(rows, sample_type.size)
    if columns == 2 and not sample_type.is_complex:
        sample_type, columns = sample_type.as_complex(), 1
    captures = [Capture([Extent(stored.offset, stored.size)])]
    stored = replace(stored, offset=0, size=stored.offset + stored.size)
    return stored, Layout(kind, "its header", captures, sample_type, columns, is_typed=True)


def interleaved(rows: list[Stored], width: int) -> Stored:
    """A value of `width` bytes from each row in turn, as far as the shortest goes."""
    size = min(row.size for row in rows) // width * width

    def pieces() -> Iterator[bytes]:
        step = PIECE_BYTES // len(rows) // width * width
        with contextlib.ExitStack() as stack:
            readers = [stack.enter_context(row.reader())([Extent(0, size)], step) for row in rows]
            for parts in zip(*readers, strict=True):
                yield np.column_stack([np.frombuffer(p, f"V{width}") for p in parts]).tobytes()

    unpack, truncated = functools.partial(Replay.open, pieces), any(r.truncated for r in rows)
    return Stored(rows[0].path, size * len(rows), 0, unpack, truncated)
