"""Locks that one worker holds for as long as it lives, such as the right to send on a platform."""

import sqlite3
import zlib
from contextlib import suppress
from enum import Enum, auto

from sqlalchemy import Connection, exc

from storage.database import LOCK_SPACE, Database
from storage.errors import StorageError

OLDEST_POSTGRES = 14
"""The first with `idle_session_timeout`."""

SILENT_SECONDS = 3
"""PostgreSQL frees the locks of a worker that has not called `hold` for this long: frozen, or cut off."""


class Hold(Enum):
    GAINED = auto()
    """Another worker may have had it until now."""
    KEPT = auto()
    ELSEWHERE = auto()


class Leases:
    """For one thread at a time. PostgreSQL has advisory locks; for SQLite each lease is a lock on an empty file."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._session: Connection | None = None
        self._names: set[str] = set()
        self._files: dict[str, sqlite3.Connection] = {}

    def hold(self, name: str) -> Hold:
        """Take the lease if it is free, or make sure that it is still ours. It never waits."""
        try:
            with self._database.translating():
                return self._on_file(name) if self._database.is_sqlite else self._on_server(name)
        except StorageError:
            if not self._database.is_sqlite:
                self.release()
            raise

    def release(self) -> None:
        for file in self._files.values():
            file.close()
        if self._session is not None:
            with suppress(exc.SQLAlchemyError):
                self._session.invalidate()  # back in the pool, it would keep its locks
                self._session.close()
        self._session, self._names, self._files = None, set(), {}

    def _on_file(self, name: str) -> Hold:
        if name in self._files:
            return Hold.KEPT
        path = f"{self._database.url.database}-{name}.lock"
        file = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            file.execute("PRAGMA journal_mode = OFF")
            file.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            file.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                return Hold.ELSEWHERE
            raise
        self._files[name] = file
        return Hold.GAINED

    def _on_server(self, name: str) -> Hold:
        if self._session is None:
            self._session = self._database.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            self._session.exec_driver_sql(f"SET idle_session_timeout = '{SILENT_SECONDS}s'")
        if name in self._names:
            self._session.exec_driver_sql("SELECT 1")
            return Hold.KEPT
        key = zlib.crc32(name.encode()) >> 1
        if not self._session.exec_driver_sql(f"SELECT pg_try_advisory_lock({LOCK_SPACE}, {key})").scalar():
            return Hold.ELSEWHERE
        self._names.add(name)
        return Hold.GAINED
