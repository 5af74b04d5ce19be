"""Sending each form of message, once however often it is tried."""

import asyncio
import hashlib
import json
from collections import defaultdict

import structlog
from nio.crypto import encrypt_attachment

from bot.chat import Form, Outgoing, RateLimited, Refused, Unavailable
from bot.matrix import content as contents
from bot.matrix.account import Account
from bot.matrix.homeserver import Json, Rejected, path, pause, section
from bot.matrix.rooms import Room

log = structlog.get_logger()

MARK = "fireground.id"
"""The transaction id again, in the event, where a worker on another device can see it."""
_PINNED = "m.room.pinned_events"


class Sender:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._server = account.server
        self._pace = account.settings.pace
        self._pinning: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._late_pins: dict[str, asyncio.Task[None]] = {}

    async def send(self, outgoing: Outgoing) -> str | None:
        if not self._account.ready:
            raise Unavailable("not connected to the homeserver")
        room = self._account.rooms.get(outgoing.channel)
        if room is None:
            raise Refused(f"the bot is not in the room {outgoing.channel}")
        if outgoing.form is Form.UNPIN:
            if late := self._late_pins.pop(outgoing.target or "", None):
                late.cancel()
            await self._pin(room, outgoing.target or "", wanted=False)
            return None
        # The server knows a transaction id only from the same device. An alert does not wait for the search.
        found = await self._find(room, outgoing) if outgoing.retry and not outgoing.notify else None
        event_id = found or await self._post(room, outgoing)
        if outgoing.form is Form.CARD and outgoing.target is None:
            await self._pin_card(room, event_id)
        return outgoing.target if outgoing.form is Form.CARD and outgoing.target else event_id

    async def _post(self, room: Room, outgoing: Outgoing) -> str:
        if outgoing.form is Form.REACTION:
            return await self._put(room, outgoing, "m.reaction", contents.reaction(outgoing))
        content = await self._upload(room, outgoing) if outgoing.form is Form.FILE else contents.message(outgoing)
        try:
            return await self._put(room, outgoing, "m.room.message", content)
        except Rejected as error:
            relation = section(content, "m.relates_to")
            if error.status != 400 or relation.get("rel_type") != "m.thread":
                raise
        # A message that is in a thread, or is an edit, cannot start a thread.
        content["m.relates_to"] = {"m.in_reply_to": relation["m.in_reply_to"]}
        return await self._put(room, outgoing, "m.room.message", content)

    async def _put(self, room: Room, outgoing: Outgoing, kind: str, content: Json) -> str:
        if room.encrypted and kind != "m.reaction":
            # The server must see relations, and must see an alert's mention to push it to a muted phone.
            clear = {name: content[name] for name in ("m.relates_to", "m.mentions") if content.get(name)}
            content = await self._account.encryption.encrypt(room, kind, content) | clear
            kind = "m.room.encrypted"
        mark = _mark(outgoing)
        answer = await self._server.request("PUT", path("rooms", room.id, "send", kind, mark), content | {MARK: mark})
        if "event_id" not in answer:
            raise Unavailable("the answer to a message is not a Matrix homeserver's")
        return str(answer["event_id"])

    async def _find(self, room: Room, outgoing: Outgoing) -> str | None:
        user, mark = self._account.settings.user, _mark(outgoing)
        query = {"dir": "b", "limit": "50", "filter": json.dumps({"senders": [user]})}
        try:
            answer = await self._server.request("GET", path("rooms", room.id, "messages"), query=query)
        except Rejected:
            return None
        ours = (event for event in answer.get("chunk", ()) if event.get("sender") == user)
        return next((event["event_id"] for event in ours if section(event, "content").get(MARK) == mark), None)

    async def _upload(self, room: Room, outgoing: Outgoing) -> Json:
        data, key, kind = outgoing.content or b"", None, contents.media_type(outgoing)
        if room.encrypted:
            (data, key), kind = encrypt_attachment(data), "application/octet-stream"
        answer = await self._server.request(
            "POST", "/_matrix/media/v3/upload", data, wait=self._pace.bulk, media_type=kind
        )
        return contents.attachment(outgoing, answer["content_uri"], key)

    async def _pin_card(self, room: Room, card: str, failures: int = 0) -> None:
        """The card is posted whatever becomes of its pin, so trouble here is not the caller's."""
        try:
            await self._pin(room, card, wanted=True)
        except Refused as error:
            log.warning("matrix.not_pinned", room=room.id, error=str(error))
        except (RateLimited, Unavailable) as error:
            # Several times the server's wait, so that the first send to come free is left for an alert.
            wait = pause(self._pace, error, failures + 1) * (4 if isinstance(error, RateLimited) else 1)
            self._late_pins[card] = asyncio.create_task(self._pin_later(room, card, wait, failures + 1))
            return
        self._late_pins.pop(card, None)

    async def _pin_later(self, room: Room, card: str, wait: float, failures: int) -> None:
        await asyncio.sleep(wait)
        await self._pin_card(room, card, failures)

    async def _pin(self, room: Room, card: str, wanted: bool) -> None:
        """The room's pins are one list, so other people's are read and written back."""
        where = path("rooms", room.id, "state", _PINNED, "")
        async with self._pinning[room.id]:
            try:
                pinned = (await self._server.request("GET", where)).get("pinned")
            except Rejected as error:
                if error.status != 404:
                    raise
                pinned = None
            pinned = pinned if isinstance(pinned, list) else []
            if (card in pinned) != wanted:
                others = [event for event in pinned if event != card]
                await self._server.request("PUT", where, {"pinned": [*others, card] if wanted else others})


def _mark(outgoing: Outgoing) -> str:
    return hashlib.sha256(f"{outgoing.channel} {outgoing.id}".encode()).hexdigest()[:32]
