"""Lines from standard input, as they come."""

import codecs
import io
import sys
from collections.abc import Iterator


def typed_lines() -> Iterator[str]:
    """Piped text may be UTF-8, UTF-16 with its mark, or Windows-1252. No byte is an error."""
    # A reader of our own, since Python cannot shut down while a thread waits inside sys.stdin's.
    source = io.BufferedReader(io.FileIO(sys.stdin.fileno(), closefd=False))
    if source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        yield from (line.rstrip("\n") for line in io.TextIOWrapper(source, "utf-16", errors="replace"))
        return
    for raw in source:
        try:
            line = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            line = raw.decode("cp1252", errors="replace")
        yield from line.removesuffix("\n").removesuffix("\r").split("\r")
