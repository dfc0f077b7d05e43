# SPDX-License-Identifier: GPL-3.0-or-later
"""A log of decisions or of signals that survives a kill and goes on after a restart."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterable, Mapping
from typing import Any

from ..base.errors import SenseError
from .log_dialect import Dialect

# A file is taken for an earlier log if its header, or one of its first records, has these.
MARKS = {
    "decisions": {"occupied", "sample_start"},
    "signals": {"subcarrier_spacing", "sample_start"},
}
# Read at each end of an earlier log.
SAMPLED_BYTES = 2**16


class DecisionLog:
    """CSV if the name ends in .csv, otherwise JSON Lines. `kind` is a key of MARKS.

    Each batch reaches the operating system in one appending write, so a kill cannot tear it.
    Nothing that is in the file already is changed: an unfinished last line may be a user's note.
    """

    def __init__(self, path: str, kind: str = "decisions") -> None:
        self._path, self._kind = path, kind
        self._dialect = Dialect(is_csv=path.lower().endswith(".csv"))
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
        data, written = self._dialect.encode(records), 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError as error:
            # Only now is a torn line known to be our own.
            with contextlib.suppress(OSError):
                if written:
                    self._file.truncate(self._file.tell() - written)
            raise SenseError(
                f"cannot write to the log {self._path!r} ({error.strerror}): make room, then "
                "run again to append to it"
            ) from None

    def close(self) -> None:
        self._file.close()

    def _resume(self, size: int) -> None:
        with open(self._path, "rb") as existing:
            head = existing.read(SAMPLED_BYTES)
            # On a whole character of any encoding.
            existing.seek(max(0, size - SAMPLED_BYTES) // 4 * 4)
            tail = existing.read()
        is_csv = self._dialect.is_csv
        dialect = Dialect.of(head, is_csv, MARKS[self._kind])
        if dialect is None:
            self.close()
            raise SenseError(
                f"{self._path!r} is not a {'CSV' if is_csv else 'JSON Lines'} log of "
                f"{self._kind}, so nothing was added to it: give --log another name"
            )
        self._dialect = dialect
        self._file.write(dialect.ending(tail))
