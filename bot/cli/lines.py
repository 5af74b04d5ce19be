"""Lines from standard input, as they come."""

import codecs
import io
import sys
from collections.abc import Iterable, Iterator

from bot.transcripts.decoding import decode_line, without_colours


def typed_lines() -> Iterator[str]:
    """Piped text may be UTF-8, UTF-16 with its mark, or Windows-1252. No byte is an error."""
    # A reader of our own, since Python cannot shut down while a thread waits inside sys.stdin's.
    source = io.BufferedReader(io.FileIO(sys.stdin.fileno(), closefd=False))
    wide = source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    lines: Iterable[str] = io.TextIOWrapper(source, "utf-16", errors="replace") if wide else _narrow(iter(source))
    for line in lines:
        yield from without_colours(line).replace("\0", "").removesuffix("\n").removesuffix("\r").split("\r")


def _narrow(source: Iterable[bytes]) -> Iterator[str]:
    told = False
    for raw in source:
        line = decode_line(raw)
        if not told and line != raw.decode("utf-8-sig", "ignore"):
            told = True
            print("note: Not all of the input is UTF-8, so the rest is read as Windows-1252.", file=sys.stderr)
        yield line
