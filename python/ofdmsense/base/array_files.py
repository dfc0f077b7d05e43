# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's and MATLAB's files, which may be damaged in any way."""

from __future__ import annotations

import io
import pickle
import struct
import subprocess
import sys
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

MAT_HEADER_BYTES = 128
# miMATRIX and miCOMPRESSED, in the MAT-File Format.
MAT_VARIABLE_TYPES = (14, 15)
# A variable's name and shape lie within this much of it, even if it is compressed.
LISTED_BYTES = 2**16
# One wrong byte in a file can crash SciPy's reader, or the filling of a sparse matrix.
_LOAD_MAT = """
import sys
name, *sys.path[:] = sys.argv[1:]
import io, pickle, scipy.io
file = sys.stdin.buffer
file = file if file.seekable() else io.BytesIO(file.read())
file.seek(0)
loaded = scipy.io.loadmat(file, simplify_cells=True, variable_names=[name] if name else None)
if hasattr(loaded.get(name), "toarray"):
    getattr(loaded[name], "check_format", bool)()
    loaded[name] = loaded[name].toarray()
pickle.dump(loaded, sys.stdout.buffer)
"""


class Damaged(Exception):
    """The caller knows what the file was meant to hold, and so words the cure."""


def read_npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether it is in Fortran's order, and the type. The values come next."""
    try:
        major, _ = np.lib.format.read_magic(file)
        # Version 3 differs from 2 only in the encoding of the fields' names.
        return getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")(file)
    except Exception:  # Damage fails in NumPy's parser with many kinds of error.
        raise Damaged from None


def list_mat(file: IO[bytes]) -> list[tuple[str, tuple[int, ...], str]]:
    """Each array's name, shape and MATLAB class, without loading it.

    SciPy cannot list a string, a datetime, a table or another object, which has no shape. So it is
    shown one variable at a time. Those that it fails on are left for load_mat to judge.
    """
    from scipy.io import whosmat

    listed = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for variable in _variables(file):
            try:
                listed += whosmat(variable)
            except Exception:  # Damage fails in SciPy with many kinds of error.
                if variable is file:
                    raise Damaged from None
    # The objects' contents follow as one array of bytes.
    return [each for each in listed if not each[0].startswith("__")]


def _variables(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """The start of each, as a file of its own. Version 4 has no objects, and is given whole."""
    header = file.read(MAT_HEADER_BYTES)
    order = {b"IM": "<", b"MI": ">"}.get(header[MAT_HEADER_BYTES - 2 :])
    if order is None or 0 in header[:4]:
        file.seek(0)
        yield file
        return
    position = len(header)
    while tag := file.read(8):
        kind, size = struct.unpack(order + "II", tag.ljust(8, b"\0"))
        if kind not in MAT_VARIABLE_TYPES or not size:
            raise Damaged
        yield io.BytesIO(header + tag + file.read(min(size, LISTED_BYTES)))
        position += len(tag) + size
        file.seek(position - 1)
        if not file.read(1):
            raise Damaged


def load_mat(source: bytes | IO[bytes], name: str = "") -> dict[str, Any]:
    """All variables, or the one with that `name` made dense, read in a process of their own.

    `source` is the content, or an open file of the system's.
    """
    feed: dict[str, Any] = {"input" if isinstance(source, bytes) else "stdin": source}
    command = [sys.executable, "-c", _LOAD_MAT, name, *sys.path]
    try:
        done = subprocess.run(command, capture_output=True, check=True, **feed)
    except (subprocess.CalledProcessError, ValueError):  # A damaged name may hold a zero byte.
        raise Damaged from None
    return pickle.loads(done.stdout)
