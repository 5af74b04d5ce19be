"""Keeps events coming and history swept, and tells the desk whether the door is up."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import structlog

from bot.chat import Arrival, Desk, RateLimited
from bot.errors import UserError
from bot.slack.api import FAILURES, Api, TokenRefused
from bot.slack.app import build_app
from bot.slack.arrivals import PLATFORM
from bot.slack.settings import Settings
from bot.slack.socket_mode import SocketMode
from bot.slack.watch import Watch

log = structlog.get_logger(__name__)


class Line(Protocol):
    """A way for events to come."""

    @property
    def sound(self) -> bool: ...

    @property
    def envelopes(self) -> int:
        """How many things have come by it."""

    def prepare(self) -> None:
        """The first step, which finds bad settings."""

    def connect(self, on_gap: Callable[[], None]) -> None:
        """`on_gap` is called once events can come, and before the first is handled."""

    def distrust(self) -> None:
        """Have it replaced."""

    def close(self) -> None: ...


class Link:
    def __init__(self, api: Api, desk: Desk, settings: Settings) -> None:
        self._api, self._desk, self._pace = api, desk, settings.pace
        self._watch = Watch(api, desk, settings)
        self._stopping, self._line_changed, self._sweep_due = threading.Event(), threading.Event(), threading.Event()
        self._line = self._make_line(settings)
        self._threads = [
            threading.Thread(target=self._keep_line, name="slack-link", daemon=True),
            threading.Thread(target=self._keep_sweeping, name="slack-sweep", daemon=True),
        ]
        self._fault: str | None = None
        self._first_try = threading.Event()
        self._caught_up = False
        self._told: tuple[bool, str] | None = None
        self._telling = threading.Lock()

    def start(self) -> None:
        for step in (self._api.identity, self._line.prepare):
            # Slack being out of reach is no reason not to start.
            with suppress(*FAILURES):
                try:
                    step()
                except TokenRefused as error:
                    raise UserError(str(error)) from None
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        for event in (self._stopping, self._line_changed, self._sweep_due, self._first_try):
            event.set()
        self._line.close()
        for thread in self._threads:
            thread.join(self._pace.request)

    def _make_line(self, settings: Settings) -> Line:
        app = build_app(self._api, self._watch, settings.signing_secret)
        if settings.app_token:
            return SocketMode(self._api, app, self._pace, self._line_changed.set)
        from bot.slack.http_events import HttpEvents  # the web stack is slow to import

        return HttpEvents(app, settings.listen)

    def _keep_line(self) -> None:
        pace, rest = self._pace, 0.0
        while not self._stopping.wait(rest):
            began = time.monotonic()
            rest = min(max(rest * 2, pace.first_retry), pace.last_retry)
            try:
                self._api.identity()
                self._line.connect(self._watch.note_gap)
            except Exception as error:
                self._fault = str(error) if isinstance(error, FAILURES) else type(error).__name__
                if isinstance(error, TokenRefused):
                    rest = pace.refused
                elif isinstance(error, RateLimited):
                    rest = max(rest, error.seconds)
                self._first_try.set()
                self._tell()
                continue
            self._fault = None
            self._sweep_due.set()
            self._first_try.set()
            while self._line.sound and not self._stopping.is_set():
                self._line_changed.wait()
                self._line_changed.clear()
            # A socket that is dropped as soon as it opens counts as a failure, or this would spin.
            if time.monotonic() - began > pace.last_retry:
                rest = 0.0

    def _keep_sweeping(self) -> None:
        """History is read also while there is no socket: it is then the only way to hear a mayday."""
        self._first_try.wait()
        suspect: tuple[float, int] | None = None
        while not self._stopping.is_set():
            self._sweep_due.clear()
            connected = self._fault is None
            missed = self._watch.sweep(self._stopping)
            self._caught_up = self._caught_up or connected
            self._tell()
            if suspect is None and any(each.arrival is Arrival.MESSAGE for each in missed):
                suspect = (time.monotonic(), self._line.envelopes)
            elif suspect and time.monotonic() - suspect[0] >= self._pace.lag:
                # History had news, and nothing at all has come by event since.
                if self._line.envelopes == suspect[1]:
                    log.warning("slack_events_silent")
                    self._line.distrust()
                suspect = None
            self._sweep_due.wait(self._pace.sweep)

    def _tell(self) -> None:
        with self._telling:
            fault = str(self._api.refusal or self._fault or "")
            state = (not fault, fault)
            if state == self._told or self._stopping.is_set() or not (fault or self._caught_up):
                return
            try:
                self._desk.link(PLATFORM, *state)
            except Exception as error:
                log.warning("slack_link_not_recorded", cause=type(error).__name__)
            else:
                self._told = state
