"""Gives the desk all that is said in the bot's channels: what events bring, and from history what they did not."""

import json
import math
import threading
import time
from collections import deque
from dataclasses import asdict, dataclass, field

import structlog

from bot.chat import Arrival, Desk, Incoming, RateLimited
from bot.slack.api import FAILURES, Api, Declined, TokenRefused
from bot.slack.arrivals import PLATFORM
from bot.slack.history import Place, read_since
from bot.slack.settings import Settings

log = structlog.get_logger(__name__)

_BUSY_SECONDS = 3600
_OUTSIDE = frozenset({"channel_not_found", "not_in_channel"})


@dataclass(eq=False, slots=True)
class _Channel:
    id: str
    listed_before: float | None
    """The last time that the bot was known not to be in it."""
    name: str | None = None
    place: Place | None = None
    behind: bool = True
    """Not read since the last gap in events."""
    waited: bool = False
    tried_at: float = -math.inf
    heard_at: float = 0.0
    handed: deque[str] = field(default_factory=lambda: deque(maxlen=500))
    reading: threading.Lock = field(default_factory=threading.Lock)


class Watch:
    def __init__(self, api: Api, desk: Desk, settings: Settings) -> None:
        self._api, self._desk, self._settings, self._pace = api, desk, settings, settings.pace
        self._channels: dict[str, _Channel] = {}
        self._opened_at = time.time()
        self._listed_at: float | None = None
        self._list_due = -math.inf
        self._limited_until = -math.inf

    def hear(self, incoming: Incoming) -> None:
        """Hand over an event, after what its channel missed if that can be had quickly."""
        if incoming.channel == self._settings.supervisors:
            if incoming.arrival is Arrival.COMMAND:
                self._desk.receive(incoming)
            return
        if incoming.channel not in self._channels:
            self._list_due = -math.inf
        channel = self._channel(incoming.channel)
        channel.heard_at = time.time()
        if channel.behind and not channel.waited:
            reader = threading.Thread(target=self._read, args=(channel, True), name="slack-catch-up", daemon=True)
            reader.start()
            reader.join(self._pace.hold)
            channel.waited = True
        self._desk.receive(incoming)
        channel.handed.append(incoming.id)

    def is_outside(self, channel: str) -> bool:
        """Whether the bot is surely not in a conversation: a slash command can be typed anywhere."""
        if channel in self._channels:
            return False
        if channel.startswith("D"):
            return True
        try:
            about = self._api.call("conversations.info", channel=channel, timeout=self._pace.hold)["channel"]
        except FAILURES as error:
            return isinstance(error, Declined) and error.code in (*_OUTSIDE, "missing_scope")
        return not about.get("is_member")

    def note_gap(self) -> None:
        """Events may have been lost up to now."""
        self._list_due = -math.inf
        for channel in list(self._channels.values()):
            channel.behind, channel.waited = True, False

    def sweep(self, stopping: threading.Event) -> list[Incoming]:
        """Read each channel that is behind, or else one busy and one quiet one. Gives what the latter had missed."""
        self._list()
        channels = sorted(self._channels.values(), key=lambda channel: channel.tried_at)
        behind = [channel for channel in channels if channel.behind]
        for channel in sorted(behind, key=self._last_traffic, reverse=True):
            if not stopping.is_set():
                self._read(channel, True)
        lately = time.time() - _BUSY_SECONDS
        turns: dict[bool, _Channel] = {}
        for channel in channels:
            if channel not in behind:
                turns.setdefault(self._last_traffic(channel) > lately, channel)
        return [missed for channel in turns.values() for missed in self._read(channel, False)]

    def _channel(self, channel_id: str) -> _Channel:
        return self._channels.get(channel_id) or self._channels.setdefault(
            channel_id, _Channel(channel_id, self._listed_at)
        )

    def _last_traffic(self, channel: _Channel) -> float:
        place = channel.place
        return max(channel.heard_at, place.read_to if place and place.read_to > place.start else 0.0)

    def _list(self) -> None:
        if time.monotonic() < self._list_due:
            return
        began = time.time()
        self._list_due = time.monotonic() + self._pace.listing
        try:
            if self._listed_at is None:
                listed = json.loads(self._desk.recall(PLATFORM, "channels") or "{}")
                self._listed_at = listed.get("at", self._opened_at)
                # So that they are caught up even if Slack will not list them now.
                for channel_id in listed.get("ids", []):
                    self._channel(channel_id)
            names = self._api.channels()
            for channel_id, name in names.items():
                if channel_id != self._settings.supervisors and (channel := self._channel(channel_id)).name != name:
                    self._desk.name_channel(PLATFORM, channel_id, f"#{name}")
                    channel.name = name
                    channel.place = channel.place or self._stored_place(channel)
            for channel in list(self._channels.values()):
                if channel.id not in names and channel.heard_at < began - self._pace.listing:
                    self._channels.pop(channel.id, None)
            self._desk.remember(PLATFORM, "channels", json.dumps({"at": began, "ids": list(self._channels)}))
            self._listed_at = began
        except Exception as error:
            wait = error.seconds if isinstance(error, RateLimited) else 0.0
            self._list_due = time.monotonic() + (self._pace.listing if isinstance(error, Declined) else wait)
            _report("slack_channels_not_listed", error)

    def _stored_place(self, channel: _Channel) -> Place:
        if stored := self._desk.recall(PLATFORM, f"place/{channel.id}"):
            return Place(**json.loads(stored))
        start = channel.listed_before
        if start is None:
            start = json.loads(self._desk.recall(PLATFORM, "channels") or "{}").get("at", self._opened_at)
        return self._keep(channel, Place(start, start))

    def _keep(self, channel: _Channel, place: Place) -> Place:
        self._desk.remember(PLATFORM, f"place/{channel.id}", json.dumps(asdict(place)))
        return place

    def _read(self, channel: _Channel, only_if_behind: bool) -> list[Incoming]:
        with channel.reading:
            if (only_if_behind and not channel.behind) or time.monotonic() < self._limited_until:
                return []
            channel.tried_at = time.monotonic()
            try:
                missed = self._catch_up(channel)
            except Exception as error:
                if isinstance(error, RateLimited):
                    self._limited_until = time.monotonic() + error.seconds
                elif isinstance(error, Declined):
                    channel.behind = False  # it waits its turn from now on
                    if error.code in _OUTSIDE:
                        self._channels.pop(channel.id, None)
                _report("slack_history_not_read", error, channel=channel.id)
                return []
            channel.behind = False
            return missed

    def _catch_up(self, channel: _Channel) -> list[Incoming]:
        channel.place = channel.place or self._stored_place(channel)
        found, place = read_since(self._api, channel.id, channel.place)
        handed = set(channel.handed.copy())
        if missed := [each for each in found if each.id not in handed]:
            self._desk.catch_up(missed)
            channel.handed.extend(each.id for each in missed)
        if place != channel.place:
            channel.place = self._keep(channel, place)
        return missed


def _report(event: str, error: Exception, **about: str) -> None:
    """Whatever failed, Slack or the database, the next sweep tries again. A refused token is the link's to report."""
    if not isinstance(error, TokenRefused):
        log.warning(event, cause=str(error) if isinstance(error, FAILURES) else type(error).__name__, **about)
