"""Handing events to the desk in order, and holding those that cannot be handed over yet."""

import asyncio
import heapq
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import structlog

from bot.chat import Desk, Incoming
from bot.matrix.encryption import Encryption
from bot.matrix.events import Translator, unreadable
from bot.matrix.homeserver import Json
from bot.matrix.settings import Settings
from bot.matrix.threads import in_thread

log = structlog.get_logger()

_KEPT_SEALED = 500
_SECONDS_EACH = 0.01
"""A long catch-up is given time, so that new traffic does not overtake it."""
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
        self._offers: set[asyncio.Task[bool]] = set()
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
        """In order while the desk keeps up. Past one that fails or hangs the rest are offered all the same,
        because a desk without its database still raises a mayday's alert."""
        batch = [incoming for incoming in batch if incoming.id not in self._held]
        behind = bool(self._held)
        self._held.update((incoming.id, incoming) for incoming in batch)
        if not missed and not behind:
            while batch:
                incoming = batch.pop(0)
                if not await self._offer([incoming], partial(self._desk.receive, incoming)):
                    break
        elif behind and not self._offers:
            held = list(self._held.values())
            if await self._offer(held, partial(self._desk.catch_up, held)) is not False:
                return
        if batch:
            await self._offer(batch, partial(self._desk.catch_up, batch))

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

    async def _offer(self, messages: list[Incoming], call: Callable[[], None]) -> bool | None:
        """Whether the desk took them, or None when it is taking too long to wait for."""

        async def see_through() -> bool:
            try:
                await in_thread(call)
            except Exception as error:  # whatever the desk's trouble, the messages are kept and offered again
                log.warning("matrix.not_stored", error=type(error).__name__)
                return False
            for incoming in messages:
                self._held.pop(incoming.id, None)
            return True

        patience = 0 if self._offers else self._settings.pace.desk + _SECONDS_EACH * len(messages)
        offer = asyncio.create_task(see_through())
        self._offers.add(offer)
        offer.add_done_callback(self._offers.discard)
        await asyncio.wait([offer], timeout=patience)
        return offer.result() if offer.done() else None
