"""`fireground board`: the supervisors' web page."""

import signal

from bot.cli.options import DbOption, HostOption, PortOption, ProfileOption, database_url
from bot.profiles.loading import load_profile


def board(
    host: HostOption = "127.0.0.1",
    port: PortOption = 8080,
    profile: ProfileOption = "default",
    db: DbOption = None,
) -> None:
    """Serve the supervisors' board. It shows every incident in the database."""
    from bot.board.server import serve

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    serve(load_profile(profile), database_url(db), host, port)
