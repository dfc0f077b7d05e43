# SPDX-License-Identifier: GPL-3.0-or-later
"""How a text table is written: its lines, what parts its cells, and how its numbers are spelt."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..base.errors import SenseError
from ..base.text import encoding_of

_COMMENT = ("#", "%", "//", "!", "```")
_SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": None, "\x1a": None, "\0": None})
_COMPLEX_GAP = re.compile(r"(?<=[\d.]) +([+-]) +(?=[\d.ij])|(?<=[\d.]) ([+-])(?=[\d.eE+-]+[ij])")
# C++, Octave and GNU Radio's tools print a complex number as (re,im).
_BRACKETED_PAIR = re.compile(r"\( *([^(), ]+) *, *([^(), ]+) *\)")
_DECIMAL_COMMAS = re.compile(r"\d,\d+([eE][+-]?\d+)?( +[+-]?|[+-])\d+,\d")


@dataclass(frozen=True)
class Dialect:
    """`delimiter` is a space for any run of blanks."""

    delimiter: str
    decimal_comma: bool

    @classmethod
    def of(cls, lines: list[str]) -> Dialect:
        """From some lines of samples."""
        text = re.sub(r"\([^()]*(\)|\Z)", "0", "\n".join(lines))
        votes = Counter(_delimiter(line) for line in text.split("\n"))
        delimiter = next(d for d in ";\t|, " if 4 * votes[d] >= max(votes.values()))
        if delimiter == "," and "." not in text and _DECIMAL_COMMAS.search(text):
            delimiter = " "
        cells = [cell for row in cls(delimiter, False).rows(lines) for cell in row]
        for mark in ",.":
            _refuse_grouping(cells, mark)
        commas = sum(bool(re.search(r"\d,\d", cell)) for cell in cells)
        return cls(delimiter, 10 * commas > len(cells))

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The cells of each line. A comment or a blank line has none."""
        for line in lines:
            if line.lstrip().startswith(_COMMENT):
                yield []
                continue
            if "(" in line:
                line = _BRACKETED_PAIR.sub(r"\1+\2j", line)
            if "[" in line or "]" in line:
                line = line.replace("[", "").replace("]", "")
            if self.delimiter == " ":
                cells = _COMPLEX_GAP.sub(r"\1\2", line).replace('"', "").split()
            elif '"' in line:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            else:
                cells = line.split(self.delimiter)
            while cells and not cells[-1].strip():
                cells.pop()
            yield cells

    def number(self, cell: str) -> complex:
        """Raises ValueError for anything else."""
        if self.decimal_comma:
            cell = cell.replace(",", ".")
        try:
            return float(cell)
        except ValueError:
            cell = cell.lower().replace(" ", "").replace("+-", "-").replace("*", "").lstrip("'")
            # `i` alone is a heading, and `(5)` or `1 234` is an accountant's real number.
            if not re.search(r"(\d\.?|nan|inf)[ij]", cell):
                raise
            return complex(re.sub(r"i(?!nf)", "j", cell))


def _delimiter(line: str) -> str:
    unquoted = re.sub(r'"[^"]*"', "0", line).strip()
    if re.search(r",\t", unquoted):
        return ","
    return next((mark for mark in ";\t|," if mark in unquoted), " ")


def _refuse_grouping(cells: list[str], mark: str) -> None:
    """Whole numbers up to 999 beside ones like 1,234 show that the mark parts thousands."""
    marked = [cell.strip() for cell in cells if mark in cell]
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?")
    large = any(re.fullmatch(r"[+-]?[1-9]\d\d([.,]\d+)?", cell.strip()) for cell in cells)
    if marked and large and all(map(grouped.fullmatch, marked)) and len(marked) < len(cells):
        raise SenseError(
            f"{marked[0]} in it may have a thousands separator: save the numbers without one"
        )


def decoded(pieces: Iterator[bytes], head: bytes) -> Iterator[str]:
    """Text with plain line ends. An idle pipe gives empty pieces."""
    encoding = encoding_of(head[:4])
    try:
        codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        encoding = "cp1252" if encoding == "utf-8" else encoding
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    after_return = False
    for piece in pieces:
        text = decoder.decode(piece).translate(_SPELLINGS)
        if text:
            text, after_return = text.removeprefix("\n" * after_return), text.endswith("\r")
        yield re.sub(r"\r+\n|\r", "\n", text)
