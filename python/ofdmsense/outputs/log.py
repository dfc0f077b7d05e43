# SPDX-License-Identifier: GPL-3.0-or-later
"""A log of decisions or of signals that survives a kill, and that several runs may share."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import stat
import time
from collections.abc import Iterable, Iterator, Mapping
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
# A run that holds the lock for longer has been suspended, and is not waited for.
LOCK_SECONDS, LOCK_POLL_SECONDS = 2.0, 0.001


class DecisionLog:
    """CSV if the name ends in .csv, otherwise JSON Lines. `kind` is a key of MARKS.

    Each batch reaches the operating system in one appending write, so a kill cannot tear it.
    Nothing that is in the file already is changed: an unfinished last line may be a user's note.
    Runs take turns under a lock, and each first allows for what the others have done to the file.
    """

    def __init__(self, path: str, kind: str = "decisions") -> None:
        self._path, self._kind = path, kind
        self._dialect = Dialect(is_csv=path.lower().endswith(".csv"))
        # The file's size as we left it, and whether a record of ours is in it.
        self._size, self._begun = 0, False
        self._patient = True
        try:
            with contextlib.ExitStack() as opened:
                self._file = opened.enter_context(open(path, "ab", buffering=0))
                # It stays open, since closing any descriptor of a file ends the process's lock.
                self._reader = None
                if stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
                    self._reader = opened.enter_context(open(path, "rb", buffering=0))
                with self._locked():
                    self._catch_up()
                self.close = opened.pop_all().close
        except OSError as error:
            raise SenseError(
                f"cannot open the log {path!r} ({error.strerror}): give a file that you can write"
            ) from None

    def write(self, records: Iterable[Mapping[str, Any]]) -> None:
        if not (batch := list(records)):
            return
        try:
            with self._locked():
                self._catch_up()
                self._append(self._dialect.encode(batch))
                self._begun = True
        except OSError as error:
            raise SenseError(
                f"cannot write to the log {self._path!r} ({error.strerror}): make room, then "
                "run again to append to it"
            ) from None

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        """Not flock, which a script may hold on the log for the whole run."""
        deadline = time.monotonic() + LOCK_SECONDS * self._patient
        while not (self._try_lock() or time.monotonic() >= deadline):
            time.sleep(LOCK_POLL_SECONDS)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                fcntl.lockf(self._file, fcntl.LOCK_UN)

    def _try_lock(self) -> bool:
        """Also true where the file system has no locks."""
        self._patient = True
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self._patient = error.errno not in (errno.EACCES, errno.EAGAIN)
        return self._patient

    def _append(self, data: bytes) -> None:
        written = 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:
            # Only now is a torn line known to be our own.
            with contextlib.suppress(OSError):
                if written:
                    self._file.truncate(self._file.tell() - written)
            raise
        self._size += written

    def _catch_up(self) -> None:
        """Another run may have begun the log or torn its last line, or logrotate emptied it."""
        if not self._reader:
            return
        descriptor = self._reader.fileno()
        size = os.fstat(descriptor).st_size
        if self._begun and size == self._size:
            return
        if size < self._size or not self._begun:
            self._follow(os.pread(descriptor, SAMPLED_BYTES, 0))
        # On a whole character of any encoding.
        start = max(0, size - SAMPLED_BYTES) // 4 * 4
        self._size = size
        self._append(self._dialect.ending(os.pread(descriptor, size - start, start)))

    def _follow(self, head: bytes) -> None:
        is_csv = self._dialect.is_csv
        dialect = Dialect.of(head, is_csv, MARKS[self._kind])
        if dialect is None:
            raise SenseError(
                f"{self._path!r} is not a {'CSV' if is_csv else 'JSON Lines'} log of "
                f"{self._kind}, so nothing was added to it: give --log another name"
            )
        self._dialect = dialect
