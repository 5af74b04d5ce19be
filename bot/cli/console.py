"""`fireground console`."""

import sys
from contextlib import suppress
from datetime import UTC, datetime
from queue import Empty, SimpleQueue
from threading import Thread

from bot.cli.lines import typed_lines
from bot.cli.options import DbOption, ProfileOption, SeatOption, database_url
from bot.cli.screen import Screen, plain
from bot.cli.terminal import Terminal
from bot.profiles.loading import load_profile
from bot.service.service import Service
from state_machines.record import Seat

WELCOME = """Type radio traffic, such as:
  Engine 3: Dispatch from Engine 3, on scene, smoke showing
"help" lists what you can ask. "quit" or Ctrl-D leaves.
An open incident carries on next time."""
_TICK_SECONDS = 0.25


def console(profile: ProfileOption = "default", seat: SeatOption = Seat.DISPATCH, db: DbOption = None) -> None:
    """Talk to the bot in a terminal, with its timers running. What it is told is stored."""
    department = load_profile(profile)
    screen = Screen(department.zone)
    terminal = Terminal(screen)
    service = Service(department, seat, database_url(db), [terminal])
    typing = sys.stdin.isatty()
    if typing:
        screen.console.print(plain(WELCOME, "dim"))
    lines: SimpleQueue[str | None] = SimpleQueue()
    Thread(target=_listen, args=(lines,), daemon=True).start()
    try:
        with suppress(KeyboardInterrupt):
            while (line := _next(service, lines)) is not None:
                if line.strip().lower() in ("quit", "exit") and typing:
                    break
                now = datetime.now(UTC)
                if not typing:
                    screen.speech(now, ">", line)
                service.receive(terminal.typed(line, now))
    finally:
        service.stop()


def _listen(lines: SimpleQueue[str | None]) -> None:
    try:
        for line in typed_lines():
            if line.strip():
                lines.put(line)
    finally:
        lines.put(None)


def _next(service: Service, lines: SimpleQueue[str | None]) -> str | None:
    """Keep time and speak until there is a line, or None at the end of the input."""
    while True:
        service.tick()
        service.flush()
        with suppress(Empty):
            return lines.get(timeout=_TICK_SECONDS)
