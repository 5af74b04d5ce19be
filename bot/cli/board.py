"""`fireground board`: the supervisors' web page."""

import signal
from typing import Annotated

import typer

from bot.cli.options import DbOption, ProfileOption, database_url
from bot.profiles.loading import load_profile


def board(
    host: Annotated[str, typer.Option(envvar="FIREGROUND_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="FIREGROUND_PORT", min=0, max=65535, help="0 takes a free one.")] = 8080,
    profile: ProfileOption = "default",
    db: DbOption = None,
) -> None:
    """Serve the supervisors' board, with every incident in the database, until it is stopped."""
    from bot.board.server import serve

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    serve(load_profile(profile), database_url(db), host, port)
