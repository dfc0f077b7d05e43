# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a user's matrix from a .npy file or a text table."""

import re

import numpy as np

from ..base.errors import SenseError
from ..base.text import read_text

LARGEST_TEXT_BYTES = 64 * 2**20
# A comment, or the line in which Excel names its separator. #N/A and #DIV/0! are bad cells.
NOT_DATA = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*|^\"?sep=.\"?$")


def read_matrix(path: str) -> np.ndarray:
    """The array in a file. A .npy file is mapped, so that its size is checked before it loads."""
    try:
        with open(path, "rb") as file:
            is_npy = file.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX
    except OSError as error:
        raise SenseError(f"cannot read the matrix {path}: {error.strerror}") from None
    if not is_npy and path.lower().endswith((".csv", ".tsv", ".txt")):
        return _read_table(path)
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except Exception:  # A damaged header fails in NumPy's parser with many kinds of error.
        raise SenseError(
            f"{path} is not a whole .npy file of numbers: save the matrix with numpy.save, "
            "or as a .csv table"
        ) from None


def _read_table(path: str) -> np.ndarray:
    rows: list[list[float]] = []
    for number, line in enumerate(read_text(path, LARGEST_TEXT_BYTES).splitlines(), 1):
        line = NOT_DATA.sub("", line).replace('"', "").replace("\N{MINUS SIGN}", "-")
        # Spreadsheets that write a decimal comma separate cells with semicolons or tabs.
        line = line.replace(",", "." if ";" in line or "\t" in line.strip() else " ")
        try:
            row = [float(cell) for cell in line.replace(";", " ").split()]
        except ValueError:
            raise SenseError(
                f"{path}, line {number}, holds something other than numbers: "
                "remove it, or start the line with #"
            ) from None
        if row and rows and len(row) != len(rows[0]):
            raise SenseError(
                f"{path}, line {number}, has {len(row)} numbers and the first row has "
                f"{len(rows[0])}: make all rows the same length"
            )
        if row:
            rows.append(row)
    return np.array(rows)
