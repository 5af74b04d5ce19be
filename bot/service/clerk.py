"""Handles one channel's messages and timers: each in a transaction with all that it causes."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

from bot.chat import Arrival, Incoming
from bot.engine import Engine
from bot.profiles.profile import Profile
from bot.service.intake import Intake, typed
from bot.service.lifeline import Lifeline
from bot.service.logs import log
from bot.service.postings import Postings
from bot.speakers import Aside
from bot.wording import service as wording
from state_machines.record import Channel, Step
from storage.entry import Entry, EntryKind
from storage.errors import StorageError
from storage.journal import Journal
from storage.page import Page

BATCH = 25
"""Missed messages to a transaction: enough to share a disk write, too few to hold up another channel's mayday."""

TIMER_RETRY = timedelta(seconds=15)
FROM_FEED = "from a feed"


class Clerk:
    """Every method raises `StorageError` when the database fails, having stored no part of a message."""

    def __init__(
        self,
        engine: Engine,
        profile: Profile,
        journal: Journal,
        clock: Callable[[], datetime],
        supervisors: Mapping[str, str | None],
        lifeline: Lifeline,
        reports: bool,
    ) -> None:
        self.intake = Intake(engine)
        self._engine = engine
        self._profile = profile
        self._journal = journal
        self._clock = clock
        self._supervisors = supervisors
        self._lifeline = lifeline
        self._reports = reports
        self._stuck: set[tuple[str, str]] = set()

    def handle(self, messages: Sequence[Incoming]) -> None:
        """Handle messages of one channel in the order given."""
        unanswered: list[Step] = []
        for start in range(0, len(messages), BATCH):
            batch = messages[start : start + BATCH]
            with self._lifeline.watching(batch):
                self._batch(batch, unanswered, last=start + BATCH >= len(messages))
            self._lifeline.stored(batch)

    def fire_timers(self, platform: str, channel: str) -> None:
        try:
            with self._journal.page(platform, channel, self._clock()) as page:
                if page.next_due is None or page.next_due > page.now:
                    return  # another worker got here first
                postings = self._postings(page)
                steps = self._engine.advance(page.net, page.now, page.resources)
                page.record([Entry(EntryKind.TIMER, step.at, step) for step in steps])
                postings.steps(steps)
                if (platform, channel) in self._stuck:
                    postings.say(wording.TIMERS_MENDED)
                self._finish(page, postings, last=True)
            self._stuck.discard((platform, channel))
        except StorageError:
            raise
        except Exception:
            log.exception("timers_failed", platform=platform, channel=channel)
            with self._journal.page(platform, channel, self._clock()) as page:
                page.next_due = page.now + TIMER_RETRY
                if (platform, channel) not in self._stuck:
                    self._postings(page).say(wording.TIMERS_FAILED)
            self._stuck.add((platform, channel))

    def _batch(self, messages: Sequence[Incoming], unanswered: list[Step], *, last: bool) -> None:
        first = messages[0]
        try:
            with self._journal.page(first.platform, first.channel, self._clock()) as page:
                postings = self._postings(page)
                heard = [self._take(page, postings, incoming) for incoming in messages]
                if last and (late := unanswered + postings.unanswered):
                    postings.say(wording.caught_up(late, self._profile.zone))
                if any(heard) or (last and page.owes_alerts):
                    self._finish(page, postings, last=last)
        except StorageError:
            raise
        except Exception as error:
            if len(messages) == 1:
                log.exception("message_failed", platform=first.platform, channel=first.channel, id=first.id)
                self._keep_failed(first, type(error).__name__)
            else:
                for incoming in messages:
                    self._batch([incoming], unanswered, last=last and incoming is messages[-1])
        else:
            unanswered += postings.unanswered

    def _take(self, page: Page, postings: Postings, incoming: Incoming) -> bool:
        """Store one message unless it has been before, and say whether the engine heard it."""
        words = typed(incoming)
        earlier = page.versions(words.root)
        if any(entry.typed and entry.typed.message_id == incoming.id for entry in earlier):
            return False
        if incoming.arrival is Arrival.UNREADABLE:
            page.note(Entry(EntryKind.FAILED, incoming.at, typed=words, remark="could not be read"))
            postings.say(wording.unreadable(incoming.text))
            return False
        meant = self.intake.interpret(page, incoming, earlier)
        if meant.note:
            postings.note(meant.note, words, incoming.at)
        if isinstance(meant, Aside):
            page.note(Entry(EntryKind.NOTED, incoming.at, typed=words, remark=meant.remark))
            return False
        steps = self._engine.hear(page.net, meant.transmission(page, incoming), page, page.resources)
        *timers, own = steps
        entries = [Entry(EntryKind.TIMER, step.at, step) for step in timers]
        page.record(
            [*entries, Entry(EntryKind.HEARD, incoming.at, own, words, FROM_FEED if incoming.bot_names else None)]
        )
        if note := self.intake.learn(page, incoming, meant, own):
            postings.note(note, words, incoming.at)
        postings.steps(steps, incoming, words)
        return True

    def _finish(self, page: Page, postings: Postings, *, last: bool) -> None:
        if last and page.owes_alerts:
            postings.standing_alerts()
        postings.cards()
        page.alerting = any(one.troubles or one.channel is not Channel.ROUTINE for one in page.net.open_incidents)
        # Should this worker die part way through catching up, the timers make good what is owed.
        page.next_due = page.now if page.owes_alerts else self._engine.next_due(page.net)

    def _keep_failed(self, incoming: Incoming, cause: str) -> None:
        words = typed(incoming)
        alert = self._lifeline.bare_alert(incoming)
        with self._journal.page(incoming.platform, incoming.channel, self._clock()) as page:
            if page.holds(words):
                return
            page.note(Entry(EntryKind.FAILED, incoming.at, typed=words, remark=cause))
            postings = self._postings(page)
            if alert is not None:
                postings.alert(alert)
            postings.say(wording.FAILED)

    def _postings(self, page: Page) -> Postings:
        return Postings(self._engine, self._profile, page, self._supervisors.get(page.platform), self._reports)
