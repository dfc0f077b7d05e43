# SPDX-License-Identifier: GPL-3.0-or-later
"""A log of decisions or of signals that survives a kill and goes on after a restart."""

from __future__ import annotations

import codecs
import csv
import io
import json
import os
import stat
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..base.errors import SenseError
from .json_lines import json_lines

# A file is taken for an earlier log if its first line has these.
MARKS = {
    "decisions": {"occupied", "sample_start"},
    "signals": {"subcarrier_spacing", "sample_start"},
}
LONGEST_LINE_BYTES = 2**16
FORMULA_STARTS = tuple("=+-@\t\r")


class DecisionLog:
    """CSV if the name ends in .csv, otherwise JSON Lines. `kind` is a key of MARKS.

    Each batch reaches the operating system in one appending write, so a kill cannot tear it.
    A line torn by a power cut or a full disk is removed when the log is next opened.
    """

    def __init__(self, path: str, kind: str = "decisions") -> None:
        self._path, self._kind = path, kind
        self._is_csv = path.lower().endswith(".csv")
        self._columns: Sequence[str] | None = None
        try:
            self._file = open(path, "ab", buffering=0)  # noqa: SIM115
            status = os.fstat(self._file.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size:
                self._resume(status.st_size)
        except OSError as error:
            raise SenseError(
                f"cannot open the log {path!r} ({error.strerror}): give a file that you can write"
            ) from None

    def write(self, records: Iterable[Mapping[str, Any]]) -> None:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        for record in records:
            if not self._is_csv:
                text.write(json_lines([record]))
                continue
            if self._columns is None:
                self._columns = list(record)
                table.writerow(self._columns)
            table.writerow(_cell(record.get(column)) for column in self._columns)
        data = text.getvalue().encode()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise SenseError(
                f"cannot write to the log {self._path!r} ({error.strerror}): make room, then "
                "run again to append to it"
            ) from None

    def close(self) -> None:
        self._file.close()

    def _resume(self, size: int) -> None:
        with open(self._path, "rb") as existing:
            first = existing.readline(LONGEST_LINE_BYTES).removeprefix(codecs.BOM_UTF8)
            existing.seek(max(0, size - LONGEST_LINE_BYTES))
            _, newline, last = existing.read().rpartition(b"\n")
        columns = self._fields(first)
        if not MARKS[self._kind].issubset(columns) or (not newline and size > LONGEST_LINE_BYTES):
            self.close()
            raise SenseError(
                f"{self._path!r} is not a {'CSV' if self._is_csv else 'JSON Lines'} log of "
                f"{self._kind}, so nothing was added to it: give --log another name"
            )
        # An earlier release's or a spreadsheet's columns are kept as they are.
        self._columns = columns
        if not last:
            return
        if len(self._fields(last)) >= (len(columns) if self._is_csv else 1):
            self._file.write(b"\n")
        else:
            self._file.truncate(size - len(last))

    def _fields(self, line: bytes) -> list[str]:
        """The cells of a CSV line or the keys of a JSON one; none if it is neither."""
        try:
            if self._is_csv:
                return next(csv.reader([line.decode()]))
            record = json.loads(line)
        except (ValueError, csv.Error, RecursionError):
            return []
        return list(record) if isinstance(record, dict) else []


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return "'" + value
    return value
