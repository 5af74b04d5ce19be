"""What still works without the database: messages are held, and a mayday among them alerts."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta

from bot.chat import Arrival, Form, Incoming
from bot.engine import Engine
from bot.service.logs import log
from bot.service.postings import announce, tell_supervisors
from bot.service.recent import Recent
from bot.wording import service as wording
from state_machines.record import Priority, Reply
from storage.parcel import Parcel

STALL_SECONDS = 1.0
"""A database that hangs is as good as down: a mayday waits no longer than this for it."""
MOST_HELD = 50_000
"""Beyond this the doors' own catching up is relied on."""
OLD = timedelta(seconds=30)

Place = tuple[str, str]
Key = tuple[str, str, str]


def key(incoming: Incoming) -> Key:
    return incoming.platform, incoming.channel, incoming.id


class Lifeline:
    def __init__(
        self,
        engine: Engine,
        clock: Callable[[], datetime],
        supervisors: Mapping[str, str | None],
        send: Callable[[Parcel], None],
    ) -> None:
        self.units: dict[tuple[str, str], str] = {}
        """Who is which unit, by platform and author, as last known."""
        self.names: dict[Place, str] = {}
        self._engine = engine
        self._clock = clock
        self._supervisors = supervisors
        self._send = send
        self._lock = threading.Lock()
        self._held: dict[Place, dict[Key, Incoming]] = {}
        self._under_way: dict[object, tuple[float, Sequence[Incoming]]] = {}
        self._looked_at: Recent[Key, None] = Recent()

    def bare_alert(self, incoming: Incoming) -> Reply | None:
        """The alert that the words call for, judged with no state."""
        if incoming.arrival in (Arrival.DELETION, Arrival.UNREADABLE):
            return None
        try:
            named, words = self._engine.split_speaker(incoming.text)
            alert = self._engine.bare_alert(words, named or self.units.get((incoming.platform, incoming.author)))
        except Exception:
            log.exception("reading_failed", platform=incoming.platform, channel=incoming.channel, id=incoming.id)
            alert = wording.unread_mayday(incoming.text) if "mayday" in incoming.text.lower() else None
        age = self._clock() - incoming.at
        return replace(alert, text=wording.aged(alert.text, age)) if alert and age > OLD else alert

    @contextmanager
    def watching(self, messages: Sequence[Incoming]) -> Iterator[None]:
        """Keep an eye on messages while the database has them."""
        token = object()
        self._under_way[token] = (time.monotonic(), messages)
        try:
            yield
        finally:
            self._under_way.pop(token, None)

    def watch(self) -> None:
        """Alert for messages that the database has sat on for too long."""
        for token, (since, messages) in list(self._under_way.items()):
            if time.monotonic() - since > STALL_SECONDS and self._under_way.pop(token, None) is not None:
                self._alert(messages)

    def hold(self, place: Place, messages: Sequence[Incoming]) -> None:
        self._alert(messages)
        with self._lock:
            first = place not in self._held
            room = MOST_HELD - sum(map(len, self._held.values()))
            self._held.setdefault(place, {}).update((key(one), one) for one in messages[: max(room, 0)])
        if first:
            self._say(place, wording.DATABASE_DOWN)

    def places(self) -> list[Place]:
        with self._lock:
            return list(self._held)

    def held(self, place: Place) -> list[Incoming]:
        with self._lock:
            return list(self._held.get(place, {}).values())

    def stored(self, messages: Sequence[Incoming]) -> None:
        """These are in the record: let them go, and never alert for them should they be delivered again."""
        place = messages[0].platform, messages[0].channel
        with self._lock:
            held = self._held.get(place)
            for incoming in messages:
                self._looked_at[key(incoming)] = None
                if held:
                    held.pop(key(incoming), None)
            if held is None or held:
                return
            del self._held[place]
        self._say(place, wording.DATABASE_BACK)

    def _alert(self, messages: Sequence[Incoming]) -> None:
        for incoming in messages:
            with self._lock:
                if key(incoming) in self._looked_at:
                    continue
                self._looked_at[key(incoming)] = None
            if alert := self.bare_alert(incoming):
                platform, channel, now = incoming.platform, incoming.channel, self._clock()
                announce(self._send, alert, platform, channel, now, None)
                where = self.names.get((platform, channel), channel)
                tell_supervisors(self._send, alert, platform, self._supervisors.get(platform), where, now)
                log.warning("alerted_without_database", platform=platform, channel=channel, id=incoming.id)

    def _say(self, place: Place, text: str) -> None:
        self._send(Parcel(*place, Form.POST, text, Priority.COMMAND, self._clock()))
