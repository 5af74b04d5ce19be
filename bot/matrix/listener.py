"""The sync loop. nio's own saves its place before the messages are stored, and spins on a revoked token."""

import asyncio
import json
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any
from uuid import uuid4

import structlog

from bot.chat import Desk, Incoming, Refused, Unavailable
from bot.errors import UserError
from bot.matrix.account import Account
from bot.matrix.events import PLATFORM, Translator, unreadable
from bot.matrix.history import History
from bot.matrix.homeserver import FAILURES, Json, Rejected, SignedOut, path, pause, persist, section
from bot.matrix.inbox import Inbox
from bot.matrix.plain_text import storable
from bot.matrix.rooms import inviter
from bot.matrix.threads import in_thread

log = structlog.get_logger()

_TIMELINE = 50
_SURVEYED = 10
"""More than one: a first sync's state leaves out a change that was made at the same moment as the last event."""
_BOOKMARK_SECONDS = 1.0
"""The bookmark may lag, because the desk passes over what it has seen."""


def sync_filter(timeline: int, nonce: str = "") -> str:
    """Synapse answers a repeated sync from a cache for two minutes; a `nonce` makes the question new."""
    nothing = {"not_types": ["*"]}
    room = {"timeline": {"limit": timeline}, "ephemeral": nothing, "account_data": nothing}
    return json.dumps({"presence": nothing, "account_data": {"not_types": ["*", f"x{nonce}"]}, "room": room})


class Listener:
    def __init__(self, account: Account, desk: Desk) -> None:
        self._account = account
        self._desk = desk
        self._settings = account.settings
        self._pace = account.settings.pace
        self._history = History(account.server, account.settings)
        self._inbox = Inbox(desk, Translator(account.server, account.settings), account.settings)
        self._key = f"sync:{account.settings.user}"
        self._nonce = uuid4().hex[:8]
        self._signed_in = False
        self._linked: bool | None = None
        self._since: str | None = None
        self._since_ms = 0
        self._bookmark: str | None = None
        self._saved: str | None = None
        self._saved_at = 0.0
        self._names: dict[str, str] = {}
        self._chores: dict[str, asyncio.Task[None]] = {}
        self._late_gaps: list[tuple[str, Json, asyncio.Task[list[Json]]]] = []

    async def sign_in(self) -> None:
        await self._account.sign_in()
        await self._account.encryption.publish()
        self._signed_in = True
        self._chore("cross-signing", self._account.cross_sign)

    async def run(self) -> None:
        failures = 0
        while True:
            try:
                if not self._signed_in:
                    await self.sign_in()
                if not self._account.ready:
                    await self._survey()
                await self._turn(failures)
                failures = 0
            except Exception as error:  # whatever went wrong, the door must go on listening
                failures += 1
                await self._recover(error, failures)

    async def save_bookmark(self) -> None:
        if self._bookmark and self._bookmark != self._saved:
            self._saved_at = time.monotonic()
            if await self._tell(partial(self._desk.remember, PLATFORM, self._key, self._bookmark)):
                self._saved = self._bookmark

    async def _recover(self, error: Exception, failures: int) -> None:
        expected = isinstance(error, (*FAILURES, UserError))
        detail = str(error) if expected else type(error).__name__
        log.warning("matrix.sync_failed", error=detail, failures=failures, exc_info=not expected)
        wait = pause(self._pace, error, failures)
        if isinstance(error, SignedOut | UserError):
            self._signed_in = self._account.ready = False
            # A password can mend a revoked token at once.
            wait = self._pace.first_retry if failures == 1 else self._pace.revoked
        if self._linked is not False or isinstance(error, UserError):
            await self._link(False, detail)
        await self._inbox.hand_over(self._inbox.overdue(), missed=True)
        await asyncio.sleep(wait)

    async def _sync(self, since: str | None, timeline: int, poll: float, wait: float) -> Json:
        query = {"filter": sync_filter(timeline, self._nonce), "timeout": str(round(poll * 1000))}
        query |= {"since": since} if since else {}
        sync = await self._account.server.request("GET", path("sync"), query=query, wait=poll + wait)
        if "next_batch" not in sync:
            raise Unavailable("the answer to a sync is not a Matrix homeserver's")
        return sync

    async def _survey(self) -> None:
        """Learn the rooms as they are now, and collect waiting keys.

        The keys come first because the bookmark may be another worker's, and syncing from it would discard them.
        """
        if self._since is None and (saved := await in_thread(partial(self._desk.recall, PLATFORM, self._key))):
            milliseconds, _, self._since = saved.partition(" ")
            self._since_ms = int(milliseconds)
        self._nonce = uuid4().hex[:8]
        self._account.rooms.clear()
        began = round(time.time() * 1000)
        first = sync = await self._sync(None, _SURVEYED, 0, self._pace.bulk)
        while True:
            self._account.encryption.take(sync)
            await self._note_rooms(sync)
            if not section(sync, "to_device").get("events"):
                break
            sync = await self._sync(sync["next_batch"], _SURVEYED, 0, self._pace.bulk)
        if not self._since_ms:
            # The first start ever: what was said before it is not traffic.
            self._since, self._since_ms = first["next_batch"], began
            self._bookmark = f"{began} {self._since}"
            await self.save_bookmark()
        self._account.ready = True
        await self._inbox.hand_over(await self._inbox.unseal(self._account.encryption), missed=True)

    async def _turn(self, failures: int) -> None:
        waiting = bool(self._late_gaps) or not self._inbox.settled
        poll = 0.0 if not self._linked else min(self._pace.poll, self._pace.key / 4) if waiting else self._pace.poll
        # A server that is slow, and not gone, gets longer each time.
        wait = min(self._pace.answer * 2 ** min(failures, 8), self._pace.bulk)
        began, since = round(time.time() * 1000), self._since
        try:
            sync = await self._sync(since, _TIMELINE, poll, wait)
        except Rejected as error:
            if error.status != 400:
                raise
            log.warning("matrix.bookmark_forgotten", error=str(error))
            since = None
            sync = await self._sync(None, _TIMELINE, 0, self._pace.bulk)

        encryption = self._account.encryption
        late = await self._inbox.unseal(encryption) if encryption.take(sync) else []
        await self._note_rooms(sync)
        late += await self._late_history()
        batch, gapped = await self._traffic(sync, since)
        missed = gapped or bool(late) or not self._linked
        await self._inbox.hand_over(late + batch + self._inbox.overdue(), missed)
        self._since, self._since_ms = sync["next_batch"], began

        if self._inbox.settled and not self._late_gaps:
            self._bookmark = f"{began} {self._since}"
        if not self._linked:
            await self._link(True)
        if since != self._since and time.monotonic() - self._saved_at >= _BOOKMARK_SECONDS:
            self._chore("bookmark", self.save_bookmark)
        if encryption.needs_upkeep:
            self._chore("keys", encryption.upkeep)

    async def _traffic(self, sync: Json, since: str | None) -> tuple[list[Incoming], bool]:
        """What people said, with the gaps filled, and whether any of it was missed when it was said."""
        timelines: dict[str, Json] = {
            room: {"events": []} | section(news, "timeline")
            for membership in ("join", "leave")
            for room, news in section(sync, "rooms", membership).items()
        }
        gaps = {
            room: asyncio.create_task(self._history.gap(room, timeline, since, self._since_ms))
            for room, timeline in timelines.items()
            if not self._history.is_whole(timeline) and room in self._account.rooms
        }
        if gaps:
            await asyncio.wait(gaps.values(), timeout=self._pace.gap)
        events, missed = {}, bool(gaps) or since is None
        for room, timeline in timelines.items():
            found = [e for e in timeline["events"] if since or e.get("origin_server_ts", 0) >= self._since_ms]
            if gap := gaps.get(room):
                if gap.done() and not gap.exception():
                    found = gap.result() + found
                else:
                    # A mayday among the newest messages must not wait for the older ones.
                    self._late_gaps.append((room, timeline, gap))
            events[room] = self._history.since_invited(found)
            missed |= len(events[room]) < len(found)
        return await self._inbox.read(events, self._account.encryption), missed

    async def _late_history(self) -> list[Incoming]:
        found = []
        for late in [late for late in self._late_gaps if late[2].done()]:
            self._late_gaps.remove(late)
            room, timeline, gap = late
            if gap.exception():
                log.error("matrix.gap_lost", room=room, error=str(gap.exception()))
                marker = {"event_id": timeline["prev_batch"], "sender": self._settings.user}
                found.append(unreadable(room, marker, "the server would not give me the messages that I missed"))
            else:
                events = self._history.since_invited(gap.result())
                found += await self._inbox.read({room: events}, self._account.encryption)
        return found

    async def _note_rooms(self, sync: Json) -> None:
        self._account.note_rooms(sync)
        for room in section(sync, "rooms", "join"):
            name = storable(self._account.rooms[room].name)
            if name and name != self._names.get(room):
                self._chore(f"name {room}", partial(self._name, room, name))
        for room, invitation in section(sync, "rooms", "invite").items():
            sender = inviter(invitation, self._settings.user)
            if self._settings.may_invite(sender):
                self._chore(f"join {room}", partial(self._join, room))
            else:
                log.warning("matrix.invitation_ignored", room=room, sender=sender)

    async def _name(self, room: str, name: str) -> None:
        if await self._tell(partial(self._desk.name_channel, PLATFORM, room, name)):
            self._names[room] = name

    async def _join(self, room: str) -> None:
        await self._account.server.request("POST", path("join", room), {}, wait=self._pace.bulk)
        log.info("matrix.joined", room=room)

    async def _link(self, up: bool, detail: str = "") -> None:
        self._linked = up
        await self._tell(partial(self._desk.link, PLATFORM, up, detail))

    async def _tell(self, call: Callable[[], None]) -> bool:
        """Tell the desk something that traffic must not wait for, should the desk be in trouble."""
        try:
            await in_thread(call)
        except Exception as error:
            log.warning("matrix.desk_failed", error=type(error).__name__)
            return False
        return True

    def _chore(self, name: str, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Do it beside the loop, until the server answers, unless it is under way."""

        async def see_through() -> None:
            try:
                await persist(self._pace, work)
            except (Refused, UserError) as error:
                log.warning("matrix.refused", what=name, error=str(error))
                await asyncio.sleep(self._pace.last_retry)
            finally:
                del self._chores[name]

        if name not in self._chores:
            self._chores[name] = asyncio.create_task(see_through())
