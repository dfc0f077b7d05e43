# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a user's matrix from a NumPy or MATLAB file or a text table, known by its first bytes."""

from __future__ import annotations

import contextlib
import math
import re
import zipfile
from collections.abc import Iterator, Mapping

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_memory
from ..base.text import decode_text, read_text

LARGEST_TEXT_BYTES = 64 * 2**20
# A comment, or the line in which Excel names its separator. #N/A and #DIV/0! are bad cells.
NOT_DATA = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*|(?<!\d)%.*|//.*|^\"?sep=.\"?$")
# Quotes and the brackets of a printed array mean nothing.
PLAIN = str.maketrans("\N{MINUS SIGN}|", "-;", "\"'[]")
HEAD_BYTES = 128
# A complex double, and a copy of it while it is unpacked.
LOADED_BYTES_PER_ENTRY = 32
CURE = "save the matrix with numpy.save, as a .mat file or as a .csv table"


def read_matrix(path: str, columns: int) -> np.ndarray:
    """The array in a file. Its size is checked before it loads. It should have `columns`."""
    try:
        with open(path, "rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise SenseError(f"cannot read the matrix {path}: {error.strerror}") from None
    if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise SenseError(f"{path} is an HDF5 file: save it with -v7 in MATLAB, or as a .csv table")
    if head.startswith(np.lib.format.MAGIC_PREFIX) or (
        _is_binary(head) and path.lower().endswith(".npy")
    ):
        with _whole(path, ".npy"):
            return np.lib.format.open_memmap(path, mode="r")
    if head.startswith(b"PK\x03\x04"):
        with _whole(path, ".npz"):
            return _read_npz(path, columns)
    # Version 4 has no mark of its own.
    if head.startswith(b"MATLAB 5.0") or (b"\0\0" in head and path.lower().endswith(".mat")):
        with _whole(path, ".mat"):
            return _read_mat(path, columns)
    if _is_binary(head):
        raise SenseError(f"{path} holds bytes of no known type or shape: {CURE}")
    return _read_table(path, columns)


def _is_binary(head: bytes) -> bool:
    return bool(re.search(r"[\x00-\x08\x0e-\x19]", decode_text(head)))


@contextlib.contextmanager
def _whole(path: str, kind: str) -> Iterator[None]:
    try:
        yield
    except SenseError:
        raise
    except Exception:  # A damaged file fails in the libraries' parsers with many kinds of error.
        raise SenseError(f"{path} is not a whole {kind} file of numbers: {CURE}") from None


def _read_npz(path: str, columns: int) -> np.ndarray:
    npy, shapes = np.lib.format, {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                is_first = npy.read_magic(member) == (1, 0)
                read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
                shape, _, dtype = read(member)
            if dtype.kind in "biufc":
                shapes[name] = shape
        with archive.open(_choose(path, shapes, columns)) as member:
            return npy.read_array(member)


def _read_mat(path: str, columns: int) -> np.ndarray:
    from scipy import io, sparse

    numeric = re.compile(r"double|single|logical|sparse|u?int\d+")
    listed = io.whosmat(path, appendmat=False)
    shapes = {name: shape for name, shape, kind in listed if numeric.fullmatch(kind)}
    name = _choose(path, shapes, columns)
    array = io.loadmat(path, appendmat=False, variable_names=[name])[name]
    return np.asarray(array.toarray() if sparse.issparse(array) else array)


def _choose(path: str, shapes: Mapping[str, tuple[int, ...]], columns: int) -> str:
    """The name of the only matrix among a file's arrays, or of the only one that fits."""
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    names = [name for name in matrices if shapes[name][1] == columns] or matrices
    if len(names) != 1:
        held = f"several matrices ({', '.join(names[:5])})" if names else "no matrix"
        raise SenseError(f"{path} holds {held}: save one M x {columns} array in it")
    size = LOADED_BYTES_PER_ENTRY * math.prod(shapes[names[0]])
    require_memory(size, f"the matrix in {path}", "check that it is the right file")
    return names[0]


def _read_table(path: str, columns: int) -> np.ndarray:
    rows: list[np.ndarray] = []
    for number, line in enumerate(read_text(path, LARGEST_TEXT_BYTES).splitlines(), 1):
        cells = _cells(line)
        row = np.array([value for value in map(_number, cells) if value is not None])
        # Above the first row may stand a title, and the columns' names or numbers.
        is_words = len(row) < len(cells) and len(row) < columns / 2
        if not cells or (not rows and (is_words or (len(row) == columns and _counts(row)))):
            continue
        if len(row) < len(cells):
            raise SenseError(
                f"{path}, line {number}, holds something other than numbers: "
                "remove it, or start the line with #"
            )
        if rows and len(row) != len(rows[0]):
            raise SenseError(
                f"{path}, line {number}, has {len(row)} numbers and the first row has "
                f"{len(rows[0])}: make all rows the same length"
            )
        rows.append(row)
    if not rows:
        raise SenseError(f"{path} holds no rows of numbers: {CURE}")
    table = np.array(rows)
    # pandas and R number the rows too.
    return table[:, 1:] if table.shape[1] == columns + 1 and _counts(table[:, 0]) else table


def _cells(line: str) -> list[str]:
    line = NOT_DATA.sub("", line).strip()
    if line.startswith('"') or ',"' in line:
        line = re.sub(r'"(-?\d+),(\d+(?:[eE][+-]?\d+)?)"', r"\1.\2", line)
    line = line.translate(PLAIN).strip(";, \t")
    # Where something else separates the cells, a comma is a decimal one.
    spaced = " " in line and not re.search(r", | ,|,\S*,|\.", line)
    if ";" in line or spaced or ("\t" in line and ",\t" not in line):
        line = line.replace(",", ".")
    return re.sub("[;,]", " ", line).split()


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def _counts(values: np.ndarray) -> bool:
    """Whether they go up in ones from 0 or 1."""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
