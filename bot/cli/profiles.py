"""`fireground profiles`."""

from typing import Annotated

import typer

from bot.profiles.loading import built_in_names, built_in_text, load_profile


def profiles(name: Annotated[str | None, typer.Argument(metavar="NAME", help="The profile to print.")] = None) -> None:
    """List the built-in profiles, or print one to start from."""
    if name is not None:
        print(built_in_text("-".join(name.lower().split())), end="")
        return
    for each in built_in_names():
        print(f"{each:<16}{load_profile(each).description}")
