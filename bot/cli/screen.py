"""Shows a channel in the terminal. Users' words are never read as markup or as control codes."""

import re
from datetime import datetime, tzinfo

from rich.console import Console
from rich.text import Text

from state_machines.record import Priority

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_STYLES = {Priority.MAYDAY: "bold red", Priority.EMERGENCY: "bold yellow"}
_NAME_WIDTH = 12


def plain(words: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("\ufffd", words), style=style)


class Screen:
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self.console = Console(highlight=False)
        if not self.console.is_terminal:
            self.console.width = 120

    def speech(self, at: datetime | None, speaker: str | None, words: str) -> None:
        self._row(at, plain(speaker or "?", "bold"), plain(words))

    def reply(self, at: datetime | None, words: str, priority: Priority) -> None:
        style = _STYLES.get(priority, "cyan")
        self._row(at, plain("fireground", style), plain(words, style))

    def aside(self, words: str) -> None:
        """What the channel would not see: a quiet flag, a private note."""
        self._row(None, plain("⚑", "magenta"), plain(words, "italic magenta"))

    def _row(self, at: datetime | None, name: Text, words: Text) -> None:
        clock = f"{at.astimezone(self._zone):%H:%M:%S} " if at else " " * 9
        head = Text.assemble((clock, "dim"), " " * (_NAME_WIDTH - name.cell_len), name, " ")
        indent = Text(" " * (10 + _NAME_WIDTH))
        for line in words.wrap(self.console, max(self.console.width - head.cell_len, 20), overflow="fold"):
            line.rstrip()
            self.console.print(head + line, soft_wrap=True)
            head = indent
