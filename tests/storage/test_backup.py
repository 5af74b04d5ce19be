"""The ways of backing up that docs/operations.md gives."""

import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.bot.service.station import MAYDAY, OPENING, SECOND_UNIT, Station
from tests.postgres import programs


def carries_on(original, restored_url):
    with Station(restored_url, now=original.now) as restored:
        assert restored.archive.entries(1) == original.archive.entries(1)
        assert restored.deliver(original.last) == []
        restored.wait(20)
        assert len(restored.door.maydays()) == 1


def test_a_sqlite_backup_taken_while_running(tmp_path):
    with Station(tmp_path / "live.db") as station:
        for line in (OPENING, SECOND_UNIT, MAYDAY):
            station.say(line)
        with (
            closing(sqlite3.connect(tmp_path / "live.db")) as live,
            closing(sqlite3.connect(tmp_path / "copy.db")) as copy,
        ):
            live.backup(copy)
        carries_on(station, tmp_path / "copy.db")


@pytest.mark.services
def test_a_postgres_dump_taken_while_running(postgres, tmp_path):
    live, empty, dump = postgres.create(), postgres.create(), tmp_path / "dump"
    with Station(live) as station:
        for line in (OPENING, SECOND_UNIT, MAYDAY):
            station.say(line)
        subprocess.run([programs() / "pg_dump", "--format=custom", "--file", dump, live], check=True)
        subprocess.run([programs() / "pg_restore", "--no-owner", "--dbname", empty, dump], check=True)
        carries_on(station, empty)
