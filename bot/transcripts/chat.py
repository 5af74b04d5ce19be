"""What Slack's and Element's exports have in common."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from bot.transcripts.source import Source

OWN = "set aside as the bot's own"
DELETED = "set aside as deleted"
NOT_A_MESSAGE = "set aside as a join, a reaction or another event with no words"
EDITED = "read as last edited"
_OWN_NAME = re.compile(r"@?fireground(?:[ ._-]?bot)?(?::.*)?", re.IGNORECASE)


def part(holder: object, *keys: str) -> dict[str, Any]:
    """The object under these keys, or an empty one."""
    for key in keys:
        holder = holder.get(key) if isinstance(holder, dict) else None
    return holder if isinstance(holder, dict) else {}


def words(holder: dict[str, Any], *keys: str) -> str:
    """The first of these keys that holds text."""
    return next((value for key in keys if isinstance(value := holder.get(key), str) and value.strip()), "")


def is_own(names: Iterable[str]) -> bool:
    return any(_OWN_NAME.fullmatch(name) for name in names)


def is_feed(names: Iterable[str], feeds: Iterable[str]) -> bool:
    return not {name.casefold() for name in names}.isdisjoint(feed.casefold() for feed in feeds)


def other_bot(name: str) -> str:
    return f"set aside as from the bot {name}, which the profile does not list as a feed"


def sent_at(value: Any, per_second: int, number: int, source: Source) -> datetime:
    try:
        return datetime.fromtimestamp(float(value) / per_second, UTC)
    except (OSError, OverflowError, TypeError, ValueError) as error:
        raise source.error("its time is missing or cannot be read. Export the chat again.", number) from error
