"""Handing events to the desk in order, and holding those that cannot be handed over yet."""

import asyncio
import heapq
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import structlog

from bot.chat import Desk, Incoming
from bot.matrix.encryption import Encryption
from bot.matrix.events import Translator, unreadable
from bot.matrix.homeserver import Json
from bot.matrix.settings import Settings

log = structlog.get_logger()
T = TypeVar("T")

_KEPT_SEALED = 500
_NO_KEY = "it is encrypted, and the sender's device has not given me its key"


@dataclass(slots=True)
class _Sealed:
    room: str
    event: Json
    report_at: float


class Inbox:
    def __init__(self, desk: Desk, translator: Translator, settings: Settings) -> None:
        self._desk = desk
        self._translator = translator
        self._settings = settings
        self._held: dict[str, Incoming] = {}
        self._awaiting_key: list[_Sealed] = []
        self._reported: deque[_Sealed] = deque(maxlen=_KEPT_SEALED)

    @property
    def settled(self) -> bool:
        """Whether the desk has all that came so far, so that the bookmark may move."""
        return not self._held and not self._awaiting_key

    async def read(self, timelines: Mapping[str, list[Json]], encryption: Encryption) -> list[Incoming]:
        """Rooms are merged by time, but within one the server's order holds."""
        rooms = []
        for room, events in timelines.items():
            found = [await self._read(room, event, encryption) for event in events]
            rooms.append([incoming for incoming in found if incoming])
        return list(heapq.merge(*rooms, key=lambda incoming: incoming.at))

    async def unseal(self, encryption: Encryption) -> list[Incoming]:
        """The messages that newly come keys open."""
        opened = []
        for waiting in (self._reported, self._awaiting_key):
            for sealed in list(waiting):
                if clear := encryption.decrypt(sealed.room, sealed.event):
                    waiting.remove(sealed)
                    opened.append(await self._translator.translate(sealed.room, clear))
        return [incoming for incoming in opened if incoming]

    def overdue(self) -> list[Incoming]:
        """Reports of the messages whose keys have not come in time."""
        reports = []
        while self._awaiting_key and self._awaiting_key[0].report_at <= time.monotonic():
            sealed = self._awaiting_key.pop(0)
            self._reported.append(sealed)
            reports.append(unreadable(sealed.room, sealed.event, _NO_KEY))
        return reports

    async def hand_over(self, batch: list[Incoming], missed: bool) -> None:
        if batch or self._held:
            await asyncio.to_thread(self._hand_over, batch, missed)

    async def _read(self, room: str, event: Json, encryption: Encryption) -> Incoming | None:
        sender = event.get("sender")
        if sender in (None, self._settings.user) or "state_key" in event or not {"event_id", "type"} <= event.keys():
            return None
        # A deleted event keeps its type and loses its content.
        if event["type"] == "m.room.encrypted" and event.get("content"):
            clear = encryption.decrypt(room, event)
            if clear is None:
                self._awaiting_key.append(_Sealed(room, event, time.monotonic() + self._settings.pace.key))
                return None
            if clear["type"] != "m.room.message":
                # The server cannot check the rights behind a deletion that it cannot read.
                return None
            event = clear
        return await self._translator.translate(room, event)

    def _hand_over(self, batch: list[Incoming], missed: bool) -> None:
        batch = [incoming for incoming in batch if incoming.id not in self._held]
        if (missed or self._held) and _took(self._desk.catch_up, [*self._held.values(), *batch]):
            self._held.clear()
            return
        # Each is offered even after one has failed: a desk without its database still raises a mayday's alert.
        for incoming in batch:
            if not _took(self._desk.receive, incoming):
                self._held[incoming.id] = incoming


def _took(offer: Callable[[T], None], what: T) -> bool:
    try:
        offer(what)
    except Exception as error:  # whatever the desk's trouble, the message is kept and offered again
        log.warning("matrix.not_stored", error=type(error).__name__)
        return False
    return True
