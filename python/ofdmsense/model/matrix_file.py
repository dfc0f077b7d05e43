# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a user's matrix from a NumPy or MATLAB file or a text table, known by its first bytes."""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Mapping

import numpy as np

from ..base import containers
from ..base.array_files import list_mat, load_mat, read_npy_header
from ..base.containers import Container
from ..base.dialects import HASH, SPELLINGS, Dialect, delimiter_of
from ..base.errors import SenseError
from ..base.limits import require_memory
from ..base.text import decode_text, has_control_codes, read_text

LARGEST_TEXT_BYTES, TEXT_HEAD_BYTES = 64 * 2**20, 128
# A comment, or the line in which Excel names its separator.
NOT_DATA = re.compile(HASH + r".*|(?<!\d)%.*|//.*|^\"?sep=.\"?$")
# A matrix is often pasted from a program or a page, with brackets, quotes and rules.
PLAIN = SPELLINGS | str.maketrans("|", ";", "\"'[]")
# A complex double, and a copy of it while it is unpacked.
LOADED_BYTES_PER_ENTRY = 32
CURE = "save the matrix with numpy.save, as a .mat file (-v7) or as a .csv table"


def read_matrix(path: str, columns: int) -> np.ndarray:
    """The array in a file. Its size is checked before it loads. It should have `columns`."""
    try:
        with open(path, "rb") as file:
            head = file.read(containers.HEAD_BYTES)
    except OSError as error:
        raise SenseError(f"cannot read the matrix {path}: {error.strerror}") from None
    container = containers.identify(head)
    if head and not container:  # It may be damaged, or of MATLAB's version 4, which has no mark.
        promised = containers.promised_by(path.rpartition(".")[2].lower())
        container = promised if promised in _READERS else None
    # identify() asks more of text, such as rows that differ, to tell it from quiet samples.
    if not has_control_codes(decode_text(head[:TEXT_HEAD_BYTES]).replace("\x1a", "")):
        try:
            return _read_table(path, columns)
        except SenseError:
            if container in (None, containers.TEXT):
                raise
    if container is None or container not in _READERS:
        raise _refusal(path, container)
    extension, read = _READERS[container]
    try:
        return read(path, columns)
    except SenseError:
        raise
    except Exception:  # A damaged file fails in the libraries' parsers with many kinds of error.
        raise SenseError(f"{path} is not a whole {extension} file of numbers: {CURE}") from None


def _refusal(path: str, container: Container | None) -> SenseError:
    if container is None:
        return SenseError(f"{path} holds bytes of no known type or shape: {CURE}")
    # The other cures are for samples.
    general = containers.UNPACK, containers.PULL, containers.VERSION_7
    cure = container.cure if container.cure in general else CURE
    return SenseError(f"{path} is {container.title}: {cure}")


def _read_npy(path: str, columns: int) -> np.ndarray:
    return np.lib.format.open_memmap(path, mode="r")


def _read_npz(path: str, columns: int) -> np.ndarray:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                if not containers.NPY.begins(member.read(containers.HEAD_BYTES)):
                    raise _refusal(path, containers.ZIP)
                member.seek(0)
                shape, _, dtype = read_npy_header(member)
            if dtype.kind in "biufc":
                shapes[name] = shape
        with archive.open(_choose(path, shapes, columns)) as member:
            return np.lib.format.read_array(member)


def _read_mat(path: str, columns: int) -> np.ndarray:
    numeric = re.compile(r"double|single|logical|sparse|u?int\d+")
    with open(path, "rb") as file:
        shapes = {name: shape for name, shape, kind in list_mat(file) if numeric.fullmatch(kind)}
        name = _choose(path, shapes, columns)
        return np.asarray(load_mat(file, name)[name])


_READERS = {
    containers.NPY: (".npy", _read_npy),
    containers.ZIP: (".npz", _read_npz),
    containers.MAT: (".mat", _read_mat),
}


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
        row = np.array([value for value in cells if value is not None])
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


def _cells(line: str) -> list[complex | None]:
    """None stands for a word. Each line has its own dialect, since a title need not keep to one."""
    line = NOT_DATA.sub("", line).strip()
    if line.startswith('"') or ',"' in line:  # Only its quotes mark such a comma as decimal.
        line = re.sub(r'"(-?\d+),(\d+(?:[eE][+-]?\d+)?)"', r"\1.\2", line)
    line = line.translate(PLAIN).strip(";, \t")
    # Whatever comma is left in a cell is a decimal one, however few the cells that have one.
    dialect = Dialect(delimiter_of([line]), decimal_comma=True)
    cells = " ".join(next(dialect.rows([line]))).split()
    return [_number(dialect, cell) for cell in cells]


def _number(dialect: Dialect, cell: str) -> complex | None:
    try:
        return dialect.number(cell)
    except ValueError:
        return None


def _counts(values: np.ndarray) -> bool:
    """Whether they go up in ones from 0 or 1."""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
