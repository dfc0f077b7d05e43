# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the SQLite file that holds a history. schema.sql describes its tables."""

from __future__ import annotations

import contextlib
import os
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import SenseError

APPLICATION_ID = int.from_bytes(b"OFDM", "big")
VERSION = 1
# How long a statement waits for another writer.
BUSY_SECONDS = 5.0
LONGEST_JOURNAL_BYTES = 2**23

Row = dict[str, Any]


class Locked(SenseError):
    """Another program is writing, so a later attempt may succeed."""


class Store:
    """One connection, for one thread at a time. `mode` is `read`, `write` or `create`."""

    def __init__(self, path: str, mode: str = "read") -> None:
        self.path = path
        self._refuse_what_is_no_store(mode)
        with self.explaining():
            self.db = self._open_to_read() if mode == "read" else self._connect("mode=rwc")
            try:
                self._prepare(mode)
            except BaseException:
                self.db.close()
                raise

    def __enter__(self) -> Store:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self.close()

    def close(self) -> None:
        self.db.close()

    @contextlib.contextmanager
    def transaction(self, writes: bool = True) -> Iterator[None]:
        """All of it is kept or none, and all that it reads is of one moment."""
        with self.explaining():
            self.db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            try:
                yield
                self.db.commit()
            finally:
                self.db.rollback()

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            problem = f"cannot use the store {self.path} ({error})"
            if "locked" in str(error):
                raise Locked(f"{problem}: end the other program's transaction") from None
            if any(word in str(error) for word in ("malformed", "not a database", "no such")):
                raise SenseError(f"{problem}: restore a copy, or try sqlite3's .recover") from None
            raise SenseError(
                f"{problem}: check its folder, permissions and free space, then run again"
            ) from None

    def rows(self, query: str, *values: Any) -> list[Row]:
        cursor = self.db.execute(query, values)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor]

    def row(self, query: str, *values: Any) -> Row | None:
        return next(iter(self.rows(query, *values)), None)

    def value(self, query: str, *values: Any) -> Any:
        return next(iter(self.db.execute(query, values).fetchall()), [None])[0]

    def save(self, table: str, row: Mapping[str, Any]) -> int:
        """Replaces the row that has its key, if there is one. Returns its id."""
        query = f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.db.execute(query, tuple(row.values())).lastrowid or 0

    def _connect(self, options: str) -> sqlite3.Connection:
        uri = f"{Path(self.path).absolute().as_uri()}?{options}"
        return sqlite3.connect(
            uri, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )

    def _refuse_what_is_no_store(self, mode: str) -> None:
        """Opening it in the usual way could replay another program's journal."""
        cure = "give another name" if mode == "create" else "give a file that --store wrote"
        if not os.path.exists(self.path):
            if mode != "create":
                raise SenseError(f"there is no store at {self.path}: {cure}")
            return
        if os.path.isfile(self.path):
            if mode == "create" and not os.path.getsize(self.path):
                return
            # A plain open() and close() would drop the locks of this process's other connections.
            with self.explaining(), contextlib.closing(self._connect("immutable=1")) as db:
                try:
                    if db.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID:
                        return
                except sqlite3.DatabaseError as error:
                    if "malformed" in str(error):  # As it is in the midst of a checkpoint.
                        return
        raise SenseError(f"{self.path} is not a store, and was left alone: {cure}")

    def _open_to_read(self) -> sqlite3.Connection:
        # Unlike mode=ro, this leaves no files beside the store.
        db = self._connect("mode=rw")
        try:
            db.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            db.close()
            if "locked" in str(error):
                raise
            # A full disk or a read-only folder has no room for the journal's index, so nobody
            # can be writing either.
            journal = os.path.realpath(self.path) + "-wal"
            if not (os.path.exists(journal) and os.path.getsize(journal)):
                return self._connect("immutable=1")
            db = self._connect("mode=rw")
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
        return db

    def _prepare(self, mode: str) -> None:
        if mode == "create" and not self.value("PRAGMA application_id"):
            with self.transaction():
                if not self.value("SELECT count(*) FROM sqlite_master"):
                    self._create()
        if self.value("PRAGMA application_id") != APPLICATION_ID:
            raise SenseError(f"{self.path} is not a store, and was left alone: give another name")
        if (version := self.value("PRAGMA user_version")) != VERSION:
            raise SenseError(
                f"{self.path} is a store of version {version}, and this program knows only "
                f"{VERSION}: upgrade gr-ofdmsense"
            )
        if mode == "read":
            self.db.execute("PRAGMA query_only = ON")
            return
        # A reader then never holds a writer up. This fails at once if another is doing the same.
        with contextlib.suppress(Locked), self.explaining():
            self.db.execute("PRAGMA journal_mode = WAL")
        self.db.execute("PRAGMA synchronous = FULL")
        self.db.execute(f"PRAGMA journal_size_limit = {LONGEST_JOURNAL_BYTES}")

    def _create(self) -> None:
        for statement in Path(__file__).with_name("schema.sql").read_text().split(";\n")[:-1]:
            self.db.execute(statement)
            if "CREATE TABLE bins" in statement:
                self.db.execute(statement.replace("TABLE bins", "TABLE hours"))
        self.db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        self.db.execute(f"PRAGMA user_version = {VERSION}")
