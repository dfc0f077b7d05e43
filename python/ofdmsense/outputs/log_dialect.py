# SPDX-License-Identifier: GPL-3.0-or-later
"""How a log is written, so that one saved again by an editor or a spreadsheet goes on alike."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..base.text import encoding_of
from ..base.words import no_formula
from .json_lines import json_lines

DELIMITERS = ",;\t|"
# A title, notes or Excel's `sep=;` may stand above the header.
MOST_LINES_ABOVE = 20
_LINE_END = re.compile(r"\r\n|\n|\r")
# Before just three digits, the mark may be one of thousands.
_FRACTION = re.compile(r"-?\d+([.,])(?!\d{3}$)\d+(?:[eE][+-]?\d+)?")


@dataclass
class Dialect:
    is_csv: bool
    encoding: str = "utf-8"
    newline: str = "\n"
    #: None until the header is written.
    columns: Sequence[str] | None = None
    delimiter: str = ","
    decimal: str = "."
    quote_text: bool = False
    quote_numbers: bool = False

    @classmethod
    def of(cls, head: bytes, is_csv: bool, marks: set[str]) -> Dialect | None:
        """That of the file that starts with `head`, if it is blank or has the keys `marks`."""
        dialect = cls(is_csv, encoding_of(head))
        text = head.decode(dialect.encoding, "replace").lstrip("\ufeff")
        if end := _LINE_END.search(text):
            dialect.newline = end[0]
        if not text.strip():
            return dialect
        lines = _LINE_END.split(text)
        for index, line in enumerate(lines[: MOST_LINES_ABOVE + 1]):
            if not is_csv and marks <= _keys(line):
                return dialect
            for delimiter in DELIMITERS if is_csv else ():
                columns = ["_".join(cell.lower().split()) for cell in _cells(line, delimiter)]
                if marks.issubset(columns):
                    dialect.columns, dialect.delimiter = columns, delimiter
                    dialect._follow(line, lines[index + 1 :])
                    return dialect
        return None

    def encode(self, records: Iterable[Mapping[str, Any]]) -> bytes:
        """Their lines, after the header if there is none yet."""
        if not self.is_csv:
            return self._bytes(json_lines(records).replace("\n", self.newline))
        text = io.StringIO()
        for record in records:
            if self.columns is None:
                self.columns = list(record)
                text.write(self._row(self.columns))
            text.write(self._row(record.get(column) for column in self.columns))
        return self._bytes(text.getvalue())

    def ending(self, tail: bytes) -> bytes:
        """What a file that ends in `tail` needs before it can take another line."""
        padding = bytes(-len(tail) % len(self._bytes("\n")))
        last = _LINE_END.split((tail + padding).decode(self.encoding, "replace"))[-1]
        if not last.lstrip("\ufeff"):
            return padding
        # A quote left open would swallow every line after it.
        rows = csv.reader([last + "\n", "\n"], delimiter=self.delimiter)
        with contextlib.suppress(csv.Error):
            next(rows)
        return padding + self._bytes('"' * (self.is_csv and rows.line_num > 1) + self.newline)

    def _follow(self, header: str, rows: list[str]) -> None:
        cells = (cell for row in rows for cell in _cells(row, self.delimiter))
        marks = [match[1] for match in map(_FRACTION.fullmatch, cells) if match]
        usual = "," if self.delimiter == ";" else "."
        self.decimal = max((usual, ".", ","), key=marks.count)
        self.quote_text = header.startswith('"')
        self.quote_numbers = self.quote_text and any(re.search(r'"\d+"', row) for row in rows[:1])

    def _row(self, values: Iterable[Any]) -> str:
        return self.delimiter.join(map(self._cell, values)) + self.newline

    def _cell(self, value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            value = json.dumps(value)
        if isinstance(value, list | tuple):
            value = " ".join(map(str, value))
        if isinstance(value, str):
            text, quoted = no_formula(value), self.quote_text
        else:
            text, quoted = str(value).lower().replace(".", self.decimal), self.quote_numbers
        if quoted or any(special in text for special in (self.delimiter, '"', "\r", "\n")):
            return '"' + text.replace('"', '""') + '"'
        return text

    def _bytes(self, text: str) -> bytes:
        return text.encode(self.encoding, "backslashreplace")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _keys(line: str) -> set[str]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return set()
    return set(record) if isinstance(record, dict) else set()
