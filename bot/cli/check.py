"""`fireground check`: finds what would fail, before a fire does."""

import os
from collections.abc import Callable, Iterator

import typer

from bot.chat import Door, Finding
from bot.cli.doors import NO_DOOR, door_makers
from bot.cli.options import DbOption, ProfileOption, SeatOption, database_url
from bot.errors import UserError
from bot.profiles.loading import load_profile
from bot.service.logs import redactor
from state_machines.record import Seat
from storage.errors import StorageError, UnreadableRecord
from storage.health import examine

LITTLE_SPACE = 100 * 2**20


def check(profile: ProfileOption = "default", seat: SeatOption = Seat.DISPATCH, db: DbOption = None) -> None:
    """Test the profile, database, tokens and rights. It says how to mend each, and posts nothing."""
    # `seat` is taken only so that a misspelt one fails here, and not when `run` starts.
    redact = redactor(os.environ)
    failed = 0
    for finding in _findings(profile, db):
        failed += not finding.ok
        typer.echo(redact(f"{'ok  ' if finding.ok else 'FAIL'}  {finding.subject}: {finding.detail}"))
    if failed:
        raise UserError(f"{failed} of the checks failed; each line marked FAIL says how to mend it.")


def _findings(profile: str, db: str | None) -> Iterator[Finding]:
    yield _profile(profile)
    yield from _database(db)
    doors = [found for name, make in door_makers(os.environ).items() for found in _door(name, make)]
    yield from doors or [Finding("Chat", False, NO_DOOR)]


def _profile(name: str) -> Finding:
    try:
        profile = load_profile(name)
    except UserError as error:
        return Finding("Profile", False, str(error))
    return Finding("Profile", True, f"{profile.name}, in the time zone {profile.zone}")


def _database(db: str | None) -> Iterator[Finding]:
    try:
        health = examine(database_url(db))
    except (UserError, StorageError, UnreadableRecord) as error:
        yield Finding("Database", False, str(error))
        return
    totals = health.totals
    counts = f"incidents: {totals.incidents}, open: {totals.open_incidents}, waiting to be sent: {totals.unsent}"
    yield Finding("Database", True, f"{health.name} can be written ({counts})")
    if health.free_bytes is not None:
        enough = health.free_bytes >= LITTLE_SPACE
        advice = "" if enough else ": free some, or run `fireground purge`"
        yield Finding("Disk", enough, f"{health.free_bytes / 2**30:.1f} GB free{advice}")


def _door(name: str, make: Callable[[], Door | None]) -> list[Finding]:
    try:
        door = make()
        return door.check() if door else []
    except UserError as error:
        return [Finding(name, False, str(error))]
