"""Turns what a person did in a channel into a transmission: whose words they are, and what they amend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bot.chat import Arrival, Incoming
from bot.engine import Engine
from bot.speakers import Aside, Author, SpeakerRules, Speech
from bot.transcripts.chat import is_feed
from state_machines.record import Change, Step, Transmission
from storage.entry import Entry, EntryKind, Typed
from storage.page import Page
from storage.tables import PRACTICE

OVERTAKEN = "a later edit or a deletion came first"


@dataclass(frozen=True, slots=True)
class Traffic:
    speech: Speech
    amends: int | None = None
    change: Change = Change.NEW

    @property
    def note(self) -> str | None:
        return self.speech.note

    def transmission(self, page: Page, incoming: Incoming) -> Transmission:
        return Transmission(page.seq + 1, incoming.at, self.speech.speaker, self.speech.text, self.change, self.amends)


def typed(incoming: Incoming) -> Typed:
    amends = incoming.arrival in (Arrival.EDIT, Arrival.DELETION)
    root = incoming.target if amends and incoming.target else incoming.id
    return Typed(incoming.id, root, incoming.arrival.value, incoming.author, incoming.text)


def _changes(incoming: Incoming, earlier: Sequence[Entry]) -> list[tuple[Entry, Typed]]:
    """The versions that count. A moderator may delete anyone's message, but only its author may edit it."""
    versions = [(entry, entry.typed) for entry in earlier if entry.typed]
    return [(entry, one) for entry, one in versions if one.arrival == Arrival.DELETION or one.author == incoming.author]


def _superseded(edit: Incoming, earlier: Sequence[Entry]) -> str | None:
    """Why an edit changes nothing, if it does not."""
    if any(e.typed and e.typed.arrival == Arrival.MESSAGE and e.typed.author != edit.author for e in earlier):
        return "an edit by someone else"
    versions = _changes(edit, earlier)
    if not versions:
        return None
    last, words = max(versions, key=lambda pair: (pair[1].arrival != Arrival.MESSAGE, pair[0].at, pair[0].id))
    if words.text == edit.text and last.kind is not EntryKind.FAILED:
        return "the words are unchanged"
    deleted = any(one.arrival == Arrival.DELETION for _, one in versions)
    return OVERTAKEN if deleted or (words.arrival == Arrival.EDIT and last.at > edit.at) else None


def _author(incoming: Incoming) -> Author:
    """Whoever is at the console plays every unit, and has no user id to list among the scribes."""
    return Author(incoming.author, feed=bool(incoming.bot_names), trusted=incoming.platform == PRACTICE)


def _new(meant: Speech | Aside) -> Traffic | Aside:
    return meant if isinstance(meant, Aside) else Traffic(meant)


class Intake:
    def __init__(self, engine: Engine) -> None:
        self._speakers = SpeakerRules(engine)
        self._feeds = engine.profile.chat.feeds

    def listens_to(self, incoming: Incoming) -> bool:
        """Other bots are ignored, unless the profile names them as feeds."""
        return not incoming.bot_names or is_feed(incoming.bot_names, self._feeds)

    def interpret(self, page: Page, incoming: Incoming, earlier: Sequence[Entry]) -> Traffic | Aside:
        """`earlier` holds the stored versions of the same message, which can arrive in any order."""
        if incoming.arrival in (Arrival.EDIT, Arrival.DELETION):
            return self._amendment(page, incoming, earlier)
        if _changes(incoming, earlier) and not self._overtaken_alert(incoming, earlier):
            return Aside(OVERTAKEN)
        commanded = incoming.arrival is Arrival.COMMAND
        return _new(self._speakers.interpret(page, _author(incoming), incoming.text, commanded=commanded))

    def learn(self, page: Page, incoming: Incoming, traffic: Traffic, step: Step) -> str | None:
        return self._speakers.learn(page, _author(incoming), traffic.speech, step)

    def _overtaken_alert(self, incoming: Incoming, earlier: Sequence[Entry]) -> bool:
        """An edit or deletion that outran a mayday must not be what silences it."""
        heard = (entry.typed.text for entry in earlier if entry.typed and entry.step)
        return self._speakers.alarming(incoming.text) and not any(map(self._speakers.alarming, heard))

    def _amendment(self, page: Page, incoming: Incoming, earlier: Sequence[Entry]) -> Traffic | Aside:
        author, deleting = _author(incoming), incoming.arrival is Arrival.DELETION
        if not deleting and (reason := _superseded(incoming, earlier)):
            overtaken = reason == OVERTAKEN and self._overtaken_alert(incoming, earlier)
            return _new(self._speakers.attribute(page, author, incoming.text)) if overtaken else Aside(reason)
        heard = [(entry, entry.step.transmission) for entry in earlier if entry.step and entry.step.transmission]
        original, first = next((pair for pair in reversed(heard) if pair[1].change is Change.NEW), (None, None))
        if original is None or first is None or first.seq <= page.purged_seq:
            if deleting:
                return Aside("nothing in the record to take back")
            if first is not None and not self._speakers.alarming(incoming.text):
                return Aside("the traffic around it was purged")
            return _new(self._speakers.attribute(page, author, incoming.text))
        anew = None if deleting else self._speakers.attribute(page, author, incoming.text, relearn=False)
        if not isinstance(anew, Speech):
            # An edit that cannot be heard still takes the old words away.
            return Traffic(Speech(first.speaker, "", note=anew.note if anew else None), first.seq, Change.DELETION)
        # The author may have changed rigs since, so words with no name in front stay with the unit that said them.
        was_named = original.typed is not None and original.typed.text != first.text
        speaker = first.speaker if anew.own_words and not was_named else anew.speaker
        # Mending a mistyped call sign mends what was learned from it.
        taught = speaker is None and self._speakers.taught(page, author, original.step)
        return Traffic(replace(anew, speaker=speaker, own_words=anew.own_words and taught), first.seq, Change.EDIT)
