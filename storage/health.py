"""Tests that a database can be used."""

import shutil
from contextlib import closing
from dataclasses import dataclass

from sqlalchemy import insert

from storage.archive import Archive, Totals
from storage.database import Database
from storage.errors import StorageError
from storage.leases import OLDEST_POSTGRES
from storage.parcel import new_key
from storage.tables import bookmarks


@dataclass(frozen=True, slots=True)
class Health:
    name: str
    totals: Totals
    free_bytes: int | None
    """None when the database is on a server."""


def examine(url: str) -> Health:
    """Write to it, and open the state of every open incident. A fault raises the error that says how to mend it."""
    with closing(Database(url)) as database:
        with database.write() as connection:
            connection.execute(insert(bookmarks).values(platform="check", key=new_key(), value=""))
            connection.execute(bookmarks.delete().filter_by(platform="check"))
            if not database.is_sqlite and (connection.dialect.server_version_info or ()) < (OLDEST_POSTGRES,):
                raise StorageError(
                    f"The server of {database.name} is too old: use PostgreSQL {OLDEST_POSTGRES} or later."
                )
        archive = Archive(database)
        archive.nets()
        free = shutil.disk_usage(database.name).free if database.is_sqlite else None
        return Health(database.name, archive.totals(), free)
