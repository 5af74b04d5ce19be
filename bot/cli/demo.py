"""`fireground demo`."""

import time
from datetime import UTC, datetime, timedelta
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Annotated

import typer

from bot.cli.screen import Screen, plain
from bot.cli.terminal import Terminal
from bot.profiles.loading import load_profile
from bot.review.handout import closing_report
from bot.service.service import Service
from state_machines.record import Seat

REPORT = "fireground-demo-review.html"
_PAUSE_SECONDS = 0.06
_TICK = timedelta(seconds=5)


def demo(
    board: Annotated[bool, typer.Option("--board", help="Play three incidents on the supervisors' board.")] = False,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="With --board, the address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="PORT", min=0, max=65535, help="With --board, the port.")] = 8080,
) -> None:
    """Play a house fire and write its review. It needs no account, and stores nothing."""
    if board:
        import_module("bot.cli.demo_board").play_on_board(host, port)
        return
    profile = load_profile("default")
    screen = Screen(profile.zone)
    terminal = Terminal(screen)
    script = [
        line.split(" ", 1) for line in files("bot.cli").joinpath("house-fire.txt").read_text("utf-8").splitlines()
    ]
    offsets = [timedelta(minutes=int(offset[:2]), seconds=int(offset[3:])) for offset, _ in script]
    start = now = datetime.now(UTC).replace(second=0, microsecond=0) - offsets[-1]
    screen.console.print(plain("A house fire, as the channel sees it. ⚑ marks a quiet note to one crew.\n", "dim"))
    with TemporaryDirectory(prefix="fireground-demo-") as scratch:
        url = f"sqlite:///{Path(scratch) / 'demo.db'}"
        service = Service(profile, Seat.DISPATCH, url, [terminal], lambda: now, closing_report)
        try:
            for offset, (_, line) in zip(offsets, script, strict=True):
                while now < start + offset:
                    now = min(now + _TICK, start + offset)
                    service.tick()
                    service.flush()
                screen.speech(now, *line.split(": ", 1))
                service.receive(terminal.typed(line, now))
                service.flush()
                time.sleep(_PAUSE_SECONDS if screen.console.is_terminal else 0)
        finally:
            service.stop()
    screen.console.print(plain(f"\nThe after-action review is in {_save(terminal.files[-1])}"), soft_wrap=True)
    screen.console.print(plain("Try it yourself: fireground console", "dim"))


def _save(report: bytes) -> Path:
    path = Path(REPORT)
    try:
        path.write_bytes(report)
    except OSError:
        path = Path(mkdtemp(prefix="fireground-demo-")) / REPORT
        path.write_bytes(report)
    return path
