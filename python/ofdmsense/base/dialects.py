# SPDX-License-Identifier: GPL-3.0-or-later
"""How a text table is written: its lines, what parts its cells, and how its numbers are spelt."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .errors import SenseError
from .text import encoding_of

#: What begins a comment. A spreadsheet's #N/A and #DIV/0! are bad cells instead.
HASH = r"#(?!N/A|[A-Z/0]+[!?])"
_COMMENT = re.compile(rf"\s*(?:{HASH}|[%!]|//|```)")
SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": None, "\x1a": None, "\0": None})
_COMPLEX_GAP = re.compile(r"(?<=[\d.]) +([+-]) +(?=[\d.ij])|(?<=[\d.]) ([+-])(?=[\d.eE+-]+[ij])")
# C++, Octave and GNU Radio's tools print a complex number as (re,im).
_BRACKETED_PAIR = re.compile(r"\( *([^(), ]+) *, *([^(), ]+) *\)")
_DECIMAL_COMMAS = re.compile(r"\d,\d+([eE][+-]?\d+)?( +[+-]?|[+-])\d+,\d")
_SPACED = re.compile(r"\s*(?:[+-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?(?:\s+|\Z))+")


@dataclass(frozen=True)
class Dialect:
    """`delimiter` is a space for any run of blanks."""

    delimiter: str
    decimal_comma: bool

    @classmethod
    def of(cls, lines: list[str]) -> Dialect:
        """From some lines of numbers."""
        delimiter = delimiter_of(lines)
        cells = [cell for row in cls(delimiter, False).rows(lines) for cell in row]
        for mark in ",.":
            _refuse_grouping(cells, mark)
        commas = sum(bool(re.search(r"\d,\d", cell)) for cell in cells)
        return cls(delimiter, 10 * commas > len(cells))

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The cells of each line. A comment or a blank line has none."""
        for line in lines:
            if _COMMENT.match(line):
                yield []
                continue
            if "(" in line:
                line = _BRACKETED_PAIR.sub(r"\1+\2j", line)
            if "[" in line or "]" in line:
                line = line.replace("[", "").replace("]", "")
            if self.delimiter == " ":
                cells = _COMPLEX_GAP.sub(r"\1\2", line).replace('"', "").split()
            elif '"' in line and len(line) < csv.field_size_limit():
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


def delimiter_of(lines: list[str]) -> str:
    """What parts the cells of most of them."""
    text = re.sub(r"\([^()]*(\)|\Z)", "0", "\n".join(lines))
    votes = Counter(_delimiter(line) for line in text.split("\n"))
    delimiter = next(d for d in ";\t|, " if 4 * votes[d] >= max(votes.values()))
    if delimiter != "," or "." in text:
        return delimiter
    # Between numbers that blanks part, a comma is a decimal one.
    spaced = all(" " in line.strip() and _SPACED.fullmatch(line) for line in text.split("\n"))
    return " " if spaced or _DECIMAL_COMMAS.search(text) else ","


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
        text = decoder.decode(piece).translate(SPELLINGS)
        if text:
            text, after_return = text.removeprefix("\n" * after_return), text.endswith("\r")
        yield re.sub(r"\r+\n|\r", "\n", text)
