"""From a room's events to what the desk understands."""

import re
from collections import OrderedDict
from dataclasses import replace
from datetime import UTC, datetime

from bot.chat import Arrival, Incoming
from bot.matrix.homeserver import FAILURES, Homeserver, Json, path, section
from bot.matrix.plain_text import plain_text, storable
from bot.matrix.settings import Settings

PLATFORM = "matrix"

# Phones add a capital, and some a space, after the exclamation mark.
_COMMAND = re.compile(r"! ?fireground(?:[\s:,]+(.*))?", re.IGNORECASE | re.DOTALL)
_REMEMBERED_SENDERS = 10_000


def sent_at(event: Json) -> datetime:
    """Never in the future: another server's wrong clock would hold back every timer in the channel."""
    now = datetime.now(UTC)
    try:
        return min(now, datetime.fromtimestamp(event["origin_server_ts"] / 1000, UTC))
    except (KeyError, OSError, OverflowError, TypeError, ValueError):
        return now


def unreadable(room: str, event: Json, why: str) -> Incoming:
    """Under an id of its own, so that the message itself is still taken if it can be read later."""
    identifier = f"{event['event_id']}:unreadable"
    return Incoming(PLATFORM, room, identifier, event["sender"], sent_at(event), why, Arrival.UNREADABLE)


class Translator:
    def __init__(self, server: Homeserver, settings: Settings) -> None:
        self._server = server
        self._bots = settings.bots
        self._senders: OrderedDict[str, str] = OrderedDict()

    async def translate(self, room: str, event: Json) -> Incoming | None:
        """`event` is in the clear, and is not the bot's own."""
        content, sender = section(event, "content"), event["sender"]
        self._senders[event["event_id"]] = sender
        if len(self._senders) > _REMEMBERED_SENDERS:
            self._senders.popitem(last=False)
        incoming = Incoming(PLATFORM, room, event["event_id"], sender, sent_at(event), "")
        if event["type"] == "m.room.redaction":
            # Before room version 11 the server checks only the outer key.
            target = event.get("redacts") or content.get("redacts")
            if not isinstance(target, str):
                return None
            return replace(incoming, arrival=Arrival.DELETION, target=storable(target))
        if event["type"] != "m.room.message":
            return None

        relation = section(content, "m.relates_to")
        target = relation.get("event_id")
        if relation.get("rel_type") == "m.replace" and isinstance(target, str) and section(content, "m.new_content"):
            content, target = content["m.new_content"], storable(target)
            owner = await self._sender_of(room, target)
            if owner == sender:
                incoming = replace(incoming, arrival=Arrival.EDIT, target=target)
            elif owner is not None:
                # The server accepts an edit of someone else's message, but no client shows it.
                return None
            # With the owner unknown the words count as new: they may be a mayday, but may change nobody's record.

        text = plain_text(content)
        # Only the id names a bot, since anyone can take a display name.
        if content.get("msgtype") == "m.notice" or sender in self._bots:
            incoming = replace(incoming, bot_names=(sender,))
        if command := _COMMAND.fullmatch(text):
            return replace(incoming, text=command[1] or "", arrival=Arrival.COMMAND, target=None)
        return replace(incoming, text=text) if text or incoming.arrival is Arrival.EDIT else None

    async def _sender_of(self, room: str, event_id: str) -> str | None:
        if event_id in self._senders:
            return self._senders[event_id]
        try:
            event = await self._server.request("GET", path("rooms", room, "event", event_id), wait=1)
        except FAILURES:
            return None
        return event.get("sender")
