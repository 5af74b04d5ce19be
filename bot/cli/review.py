"""`fireground review`: the after-action report and its exports."""

import gc
import os
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Annotated, TypeVar

import typer
from rich.console import Console
from rich.progress import track

from bot.cli.days import midnight
from bot.cli.options import (
    ColumnsOption,
    DateOption,
    DateOrderOption,
    DbOption,
    EncodingOption,
    FileSeatOption,
    ProfileOption,
    existing_database_url,
    read_options,
)
from bot.cli.screen import plain
from bot.engine import Engine
from bot.errors import UserError
from bot.profiles.loading import load_profile
from bot.profiles.profile import Profile
from bot.replay import seat_for
from bot.review.analysis import Review
from bot.review.documents import Document, Format, render
from bot.review.sources import review_stored, review_transcript
from bot.transcripts.files import read_bytes, read_path
from bot.transcripts.transcript import ReadOptions
from state_machines.record import Seat

T = TypeVar("T")

_NOT_WRITTEN = {
    ".pdf": "End the name in .html, open that in a browser and print it to PDF.",
    **dict.fromkeys((".doc", ".docx"), "End the name in .html."),
    **dict.fromkeys((".xls", ".xlsx"), "End the name in .csv, which Excel opens."),
}


def review(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Transcripts; - is standard input.")
    ] = None,
    incident: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="A stored incident; may be given more than once.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="DAY", help="Stored incidents from this day on.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DAY", help="Stored incidents through this day.")] = None,
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="Default: html, or json or csv when the output's name ends so."),
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="PATH", help="A file or folder; - is standard output.")
    ] = None,
    profile: ProfileOption = "default",
    seat: FileSeatOption = None,
    db: DbOption = None,
    date: DateOption = None,
    date_order: DateOrderOption = None,
    columns: ColumnsOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Write the review of transcripts or stored incidents. Several give trends too."""
    if sum(map(bool, (files, incident, since or until))) != 1:
        raise UserError("Give one thing to review: transcript files, --incident ID, or days with --since and --until.")
    if not files and (date or date_order or columns or encoding):
        raise UserError("--date, --date-order, --columns and --encoding are for files. Stored incidents need none.")
    place = Path(output) if output else None
    suffix = place.suffix.lower() if place and not place.is_dir() else ""
    if suffix in _NOT_WRITTEN:
        raise UserError(f"{place}: a review is not written as {suffix}. {_NOT_WRITTEN[suffix]}")
    # Nearly all that is made lives until the end, so frequent collections only cost time.
    gc.set_threshold(100_000)
    department = load_profile(profile)
    if files:
        if place and place.is_file() and any(path.exists() and place.samefile(path) for path in files):
            raise UserError(f"{output} is a transcript being reviewed. Give -o another name, so that it is kept.")
        reviews = _of_files(files, department, seat, read_options(department, date, date_order, columns, encoding))
    else:
        start = midnight("--since", since, department.zone) if since else None
        end = midnight("--until", until, department.zone, end=True) if until else None
        reviews = _of_stored(existing_database_url(db), department, incident, start, end)
    by_name = {".json": Format.JSON, ".csv": Format.CSV}.get(suffix)
    _write(render(reviews, format or by_name or Format.HTML), place, folder=(output or "").endswith(("/", os.sep)))


def _of_files(files: Sequence[Path], profile: Profile, seat: Seat | None, options: ReadOptions) -> list[Review]:
    engine = cache(partial(Engine, profile))
    reviews = []
    # A file named twice would count twice in the trends.
    for path in _tracked(list({os.path.realpath(path): path for path in files}.values())):
        piped = str(path) == "-"
        transcript = (
            read_bytes(sys.stdin.buffer.read(), "standard input", options) if piped else read_path(path, options)
        )
        # Some formats have no place for what was assumed or set aside.
        for note in transcript.notes:
            typer.echo(plain(f"note: {transcript.source}: {note}"), err=True)
        reviews += review_transcript(transcript, engine(seat_for(seat, profile, transcript)), profile)
    return sorted(reviews, key=lambda each: each.began.timestamp() if each.began else float("inf"))


def _of_stored(
    url: str, profile: Profile, ids: Sequence[int] | None, start: datetime | None, end: datetime | None
) -> list[Review]:
    from storage.archive import Archive  # Slow to load, and files do not need it.

    if start and end and end <= start:
        raise UserError("--until is before --since. Swap them.")
    with Archive(url) as archive:
        ids = ids or [stored.id for stored in reversed(archive.incidents(since=start, before=end))]
        if not ids:
            raise UserError("No stored incident began on those days. 'fireground incidents' lists what is stored.")
        return [review_stored(archive, profile, each) for each in _tracked(list(dict.fromkeys(ids)))]


def _tracked(items: Sequence[T]) -> Iterable[T]:
    console = Console(stderr=True)
    return track(items, "Reviewing", console=console, transient=True, disable=len(items) < 2 or not console.is_terminal)


def _write(document: Document, output: Path | None, folder: bool) -> None:
    for reason in document.left_out:
        typer.echo(f"Left out: {reason}", err=True)
    # A page is of no use in a terminal, so there it goes to a file.
    unreadable = output is None and sys.stdout.isatty() and document.media_type.startswith("text/html")
    if str(output) == "-" or (output is None and not unreadable):
        typer.echo(document.content, nl=False)
        return
    path = output if output and not (folder or output.is_dir()) else _unused(Path(output or ".") / document.filename)
    try:
        if folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(document.content)
    except OSError as error:
        raise UserError(f"{path}: cannot be written ({error.strerror}). Give -o another path.") from error
    typer.echo(f"Wrote {path}", err=True)


def _unused(path: Path) -> Path:
    """A name that the user did not choose must not overwrite anything."""
    free, count = path, 1
    while free.exists():
        count += 1
        free = path.with_stem(f"{path.stem}-{count}")
    return free
