"""Decides what goes to the outbox for the steps of one transaction, and what is too late to be said."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any

from bot.chat import Arrival, Form, Incoming
from bot.engine import Engine
from bot.profiles.profile import Profile
from bot.service.logs import log
from bot.wording import service as wording
from bot.wording.card import card_text
from state_machines.record import REVIEW_ONLY, FactKind, Flag, Priority, Reply, ReplyKind, Step
from storage.entry import Typed
from storage.page import Page
from storage.parcel import Parcel
from storage.register import Touched

FOR_SUPERVISORS = (ReplyKind.MAYDAY_ALERT, ReplyKind.EMERGENCY_TRAFFIC)
GRAVE = (FactKind.MAYDAY, FactKind.DISTRESS, FactKind.CHANNEL, FactKind.EVACUATION)
"""What the bot says of these is sent however late, so that an alert is never left without its ending."""

Post = Callable[[Parcel], None]


def announce(post: Post, reply: Reply, platform: str, channel: str, now: datetime, expires: datetime | None) -> None:
    post(Parcel(platform, channel, Form.POST, reply.text, reply.priority, now, expires, reply.notifies, reply.buttons))


def tell_supervisors(post: Post, reply: Reply, platform: str, channel: str | None, where: str, now: datetime) -> None:
    if channel is not None and reply.kind in FOR_SUPERVISORS:
        text = wording.for_supervisors(where, reply.text)
        post(Parcel(platform, channel, Form.POST, text, reply.priority, now, notify=True))


class Postings:
    def __init__(self, engine: Engine, profile: Profile, page: Page, supervisors: str | None, reports: bool) -> None:
        self._engine = engine
        self._zone = profile.zone
        self._page = page
        self._supervisors = supervisors
        self._reports = reports
        self._stale = timedelta(seconds=profile.rules.radio.stale_seconds)
        self._alert_life = timedelta(seconds=profile.rules.radio.alert_seconds)
        self.unanswered: list[Step] = []
        """Transmissions whose replies were dropped as stale."""

    def steps(self, steps: Sequence[Step], incoming: Incoming | None = None, words: Typed | None = None) -> None:
        page = self._page
        # After a gap, one standing alert with its age takes the place of all the repeats.
        gap = any(self._overdue(step, reply) and reply.notifies for step in steps for reply in step.replies)
        page.owes_alerts = page.owes_alerts or gap
        for step in steps:
            timer = step.transmission is None
            dropped = False
            for reply in step.replies:
                if self._overdue(step, reply) or (gap and timer and reply.notifies):
                    dropped = True
                    continue
                announce(page.post, reply, page.platform, page.channel, page.now, self._expiry(step, reply))
                if not timer:
                    tell_supervisors(page.post, reply, page.platform, self._supervisors, self._where(step), page.now)
            if dropped and not timer:
                self.unanswered.append(step)
            self._all_clear(step)
            flags = [flag for flag in step.flags if flag.kind not in REVIEW_ONLY]
            if flags and page.now - step.at <= self._stale:
                if timer:
                    self._flag_earlier(flags)
                elif incoming is not None and words is not None:
                    self._flag(flags, words, to_person=not incoming.bot_names)

    def standing_alerts(self) -> None:
        """Make good the alerts that were dropped as late, for whatever is still not cleared."""
        page = self._page
        for reply in self._engine.standing_alerts(page.net, page.now):
            self.alert(reply)
        page.owes_alerts = False

    def alert(self, reply: Reply) -> None:
        page = self._page
        announce(page.post, reply, page.platform, page.channel, page.now, None)
        tell_supervisors(page.post, reply, page.platform, self._supervisors, page.name or page.channel, page.now)

    def say(self, text: str) -> None:
        self._post(Form.POST, text, Priority.COMMAND)

    def note(self, text: str, words: Typed, at: datetime) -> None:
        if self._page.now - at <= self._stale:
            self._quietly(Form.NOTE, text, words)

    def cards(self) -> None:
        for touched in self._page.touched.values():
            self._card(touched)
            if touched.ended and self._reports and not touched.incident.withdrawn:
                self._post(Form.FILE, "", incident_id=touched.stored.id)

    def _card(self, touched: Touched) -> None:
        page, incident, stored = self._page, touched.incident, touched.stored
        if stored.card is None:
            if not incident.open:
                return
            page.pin(stored)
        try:
            text = card_text(self._engine.worksheet(page.net, incident), self._zone)
        except Exception:  # a card is not worth a transmission
            log.exception("card_failed", incident=stored.id)
        else:
            if text != stored.card_text:
                self._post(Form.CARD, text, card=stored.card)
                stored.card_text = text
        if not incident.open:
            self._post(Form.UNPIN, "", card=stored.card)
            page.unpin(stored)

    def _overdue(self, step: Step, reply: Reply) -> bool:
        return self._page.now - step.at > (self._alert_life if reply.notifies else self._stale)

    def _expiry(self, step: Step, reply: Reply) -> datetime | None:
        if reply.notifies:  # a repeat that could not be sent gives way to the next
            return self._page.now + self._alert_life if step.transmission is None else None
        return None if any(fact.kind in GRAVE for fact in step.facts) else step.at + self._stale

    def _where(self, step: Step) -> str:
        page = self._page
        incident = next((one for one in page.net.incidents if one.number == step.incident), None)
        place = incident and (incident.address or incident.name)
        return f"{page.name or page.channel}, {place}" if place else page.name or page.channel

    def _all_clear(self, step: Step) -> None:
        page = self._page
        if self._supervisors is None or page.now - step.at > self._stale:
            return
        if lines := [line for fact in step.facts if (line := wording.all_clear(fact))]:
            text = wording.for_supervisors(self._where(step), " ".join(lines))
            page.post(Parcel(page.platform, self._supervisors, Form.POST, text, Priority.COMMAND, page.now))

    def _flag(self, flags: Sequence[Flag], words: Typed, *, to_person: bool) -> None:
        if words.arrival == Arrival.DELETION:
            return
        if words.arrival != Arrival.COMMAND:
            self._quietly(Form.REACTION, flags[0].kind.value, words)
        if to_person:
            self._quietly(Form.NOTE, wording.flag_note(flags), words)

    def _flag_earlier(self, flags: Sequence[Flag]) -> None:
        """A flag raised by the clock goes on the message that went unanswered."""
        for flag in flags:
            entry = self._page.transmission(flag.conflicts_with) if flag.conflicts_with else None
            if entry is not None and entry.typed is not None:
                self._flag([flag], entry.typed, to_person=entry.remark is None)

    def _quietly(self, form: Form, text: str, words: Typed) -> None:
        target = None if words.arrival == Arrival.COMMAND else words.root
        self._post(form, text, expires_at=self._page.now + self._stale, target=target, user=words.author)

    def _post(self, form: Form, text: str, priority: Priority = Priority.ROUTINE, **more: Any) -> None:
        page = self._page
        page.post(Parcel(page.platform, page.channel, form, text, priority, page.now, **more))
