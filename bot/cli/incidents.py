"""`fireground incidents`: what is in the record."""

import json
import sys
from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from bot.cli.days import midnight
from bot.cli.options import DbOption, ProfileOption, existing_database_url
from bot.errors import UserError
from bot.profiles.loading import load_profile
from bot.profiles.profile import Profile
from bot.wording.labels import label
from state_machines.record import Channel, Seat
from storage.archive import Archive, StoredIncident


def incidents(
    since: Annotated[str | None, typer.Option(metavar="DAY", help="Opened on this day or later.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DAY", help="Opened on this day or earlier.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="CALL SIGN", help="This unit was on it.")] = None,
    words: Annotated[
        str | None, typer.Option(metavar="TEXT", help="All of these are in its traffic or address.")
    ] = None,
    open: Annotated[bool, typer.Option("--open", help="Only those still open.")] = False,
    limit: Annotated[int, typer.Option(metavar="COUNT", min=0, help="The most to list; 0 lists all.")] = 50,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object for each incident.")] = False,
    profile: ProfileOption = "default",
    db: DbOption = None,
) -> None:
    """List stored incidents, newest first."""
    department = load_profile(profile)
    zone = department.zone
    start = midnight("--since", since, zone) if since else None
    end = midnight("--until", until, zone, end=True) if until else None
    if start and end and end <= start:
        raise UserError(f"--until {until} is before --since {since}. Swap them.")
    unit = _call_sign(unit, department) if unit else None
    with Archive(existing_database_url(db)) as archive:
        most = limit + 1 if limit else None
        found = archive.incidents(since=start, before=end, unit=unit, words=words, open=open or None, limit=most)
    shown = found[: limit or None]
    if as_json:
        for incident in shown:
            typer.echo(json.dumps(_object(incident, zone)))
    elif shown:
        Console(width=None if sys.stdout.isatty() else 200).print(_table(shown, zone))
    else:
        typer.echo("No incident matches." if since or until or unit or words or open else "No incident is stored yet.")
    if len(found) > len(shown):
        typer.echo(f"These are the newest {limit}; --limit 0 lists all.", err=True)


def _call_sign(words: str, profile: Profile) -> str:
    from bot.engine import Engine  # slow to load, and only this option needs it

    return Engine(profile, Seat.DISPATCH).call_sign(words) or words


def _table(found: list[StoredIncident], zone: ZoneInfo) -> Table:
    heads = (Column("ID", justify="right"), Column("Opened", no_wrap=True), "Incident", "Stage", "Units", "Channel")
    table = Table(*heads, box=None, pad_edge=False)
    for incident in found:
        state = incident.state
        title = ", ".join(part for part in (incident.nature, incident.address or incident.name) if part) or "-"
        stage = label(state.stage) + ("" if state.channel is Channel.ROUTINE else f", {label(state.channel).upper()}")
        opened = f"{incident.opened_at.astimezone(zone):%Y-%m-%d %H:%M}"
        cells = (incident.id, opened, "DRILL: " * incident.drill + title, stage, len(incident.units), incident.channel)
        table.add_row(*(Text("".join(c if c.isprintable() else " " for c in str(cell))) for cell in cells))
    return table


def _object(incident: StoredIncident, zone: ZoneInfo) -> dict[str, object]:
    def local(at: datetime | None) -> str | None:
        return None if at is None else at.astimezone(zone).isoformat(timespec="seconds")

    state = incident.state
    return {
        "id": incident.id,
        "platform": incident.platform,
        "channel": incident.channel,
        "opened_at": local(incident.opened_at),
        "closed_at": local(incident.closed_at),
        "drill": incident.drill,
        "name": incident.name,
        "nature": incident.nature,
        "address": incident.address,
        "state": {name: getattr(state, name) for name in ("stage", "strategy", "channel", "alarm", "command")},
        "units": list(incident.units),
    }
