"""The `fireground` command."""

import io
import os
import sys
from importlib import import_module, metadata
from typing import Annotated

import typer

from bot.errors import UserError
from storage.errors import StorageError, UnreadableRecord

COMMANDS = ("demo", "console", "run", "check", "parse", "replay", "review", "incidents", "board", "profiles", "purge")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fireground {metadata.version('fireground')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Follows a fire department's radio traffic. An aid beside the radio and the dispatcher, not a replacement."""


def build(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # its tables cut long words short, and show a switch as if it took a value
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
        callback=_root,
    )
    # Each command pulls in large libraries, so only the one asked for is loaded.
    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        app.command(name)(getattr(import_module(f"bot.cli.{name}"), name))
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 everywhere, and a character that a terminal lacks is no error.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    try:
        build(sys.argv[1:])(prog_name="fireground")
    except (UserError, StorageError, UnreadableRecord) as error:
        print(f"fireground: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
