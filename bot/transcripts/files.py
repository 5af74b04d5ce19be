"""Finds a file's format and reads it."""

import re
from datetime import datetime, time, timedelta
from pathlib import Path

from bot.errors import UserError
from bot.transcripts.transcript import Line, ReadOptions, Transcript

_PLAIN = re.compile(r"(\d\d:\d\d:\d\d) (?:([^:]+):)?(.*)")


def read_path(path: Path, options: ReadOptions) -> Transcript:
    try:
        return read_bytes(path.read_bytes(), str(path), options)
    except OSError as error:
        raise UserError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from error


def read_bytes(data: bytes, name: str, options: ReadOptions) -> Transcript:
    day = options.day or datetime.now(options.zone).date()
    lines: list[Line] = []
    for number, row in enumerate(data.decode(options.encoding or "utf-8-sig").split("\n"), 1):
        if not row.strip() or row.startswith("#"):
            continue
        if not (match := _PLAIN.match(row)):
            raise UserError(f"{name}, line {number}: write it as '14:02:10 Engine 3: words'.")
        at = datetime.combine(day, time.fromisoformat(match[1]), options.zone)
        if lines and lines[-1].at and lines[-1].at - at > timedelta(hours=12):
            day, at = day + timedelta(days=1), at + timedelta(days=1)
        lines.append(Line(number, at, match[2], match[3].strip()))
    return Transcript(name, tuple(lines), timed=True, dated=options.day is not None, notes=())
