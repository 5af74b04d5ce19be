"""`fireground purge`: deletes old incidents for good."""

from contextlib import closing
from typing import Annotated

import typer

from bot.cli.days import midnight
from bot.cli.options import DbOption, ProfileOption, existing_database_url
from bot.errors import UserError
from bot.profiles.loading import load_profile
from storage import purge as record
from storage.database import Database


def purge(
    before: Annotated[str, typer.Option(metavar="DAY", help="Delete what ended before this day, as 2026-03-04.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    profile: ProfileOption = "default",
    db: DbOption = None,
) -> None:
    """Delete old incidents and their traffic for good. It asks first, and leaves open incidents alone."""
    cutoff = midnight("--before", before, load_profile(profile).zone)
    when = f"{cutoff:%Y-%m-%d %H:%M %Z}"
    with closing(Database(existing_database_url(db))) as database:
        found = record.survey(database, cutoff)
        if found.spared:
            typer.echo(f"Keeping {_count(found.spared, 'incident')} still open at {when}.")
        if not (found.incidents or found.entries):
            typer.echo(f"Nothing to delete from before {when}.")
            return
        if not yes:
            try:
                question = f"Delete {_things(found)} from before {when} in {database.name}? This cannot be undone."
                agreed = typer.confirm(question)
            except typer.Abort:
                raise UserError(
                    "Nothing was deleted: there was no answer. To purge without asking, add --yes."
                ) from None
            if not agreed:
                typer.echo("Nothing was deleted.")
                raise typer.Exit(1)
        typer.echo(f"Deleted {_things(record.purge(database, cutoff))}.")


def _things(found: record.Purge) -> str:
    return f"{_count(found.incidents, 'incident')} and {_count(found.entries, 'line')} of the record"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
