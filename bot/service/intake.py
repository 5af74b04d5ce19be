"""Turns what a person did in a channel into a transmission: whose words they are, and what they amend."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bot.chat import Arrival, Incoming
from bot.engine import Engine
from bot.profiles.profile import Profile
from bot.wording import service as wording
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, ActKind
from state_machines.record import Change, ReplyKind, Step, Transmission
from storage.entry import Entry, EntryKind, Typed
from storage.page import Page

COMMAND_WORDS = {
    "": "help",
    "help": "help",
    "status": "status",
    "run-down": "run-down",
    "rundown": "run-down",
    "run down": "run-down",
    "undo": "undo",
    "close": "Terminating Command",
}
IAM = re.compile(r"\s*i ?am(?:\s+(.*?))?[\s.]*", re.IGNORECASE | re.DOTALL)
LONGEST_IAM = 80


@dataclass(frozen=True, slots=True)
class Traffic:
    transmission: Transmission
    own_words: bool = False
    """The author spoke for nobody else, so the words may tell which unit they are."""
    note: str | None = None


@dataclass(frozen=True, slots=True)
class Aside:
    """Kept in the record, but not put to the engine."""

    remark: str
    note: str | None = None


def typed(incoming: Incoming) -> Typed:
    amends = incoming.arrival in (Arrival.EDIT, Arrival.DELETION)
    root = incoming.target if amends and incoming.target else incoming.id
    return Typed(incoming.id, root, incoming.arrival.value, incoming.author, incoming.text)


class Intake:
    def __init__(self, engine: Engine, profile: Profile) -> None:
        self._engine = engine
        self._scribes = profile.chat.scribes
        self._feeds = {name.casefold() for name in profile.chat.feeds}

    def listens_to(self, incoming: Incoming) -> bool:
        """Other bots are ignored, unless the profile names them as feeds."""
        return not incoming.bot_names or any(name.casefold() in self._feeds for name in incoming.bot_names)

    def interpret(self, page: Page, incoming: Incoming, earlier: Sequence[Entry]) -> Traffic | Aside:
        """`earlier` holds the stored versions of the same message, which can arrive in any order."""
        if incoming.arrival in (Arrival.EDIT, Arrival.DELETION):
            return self._amendment(page, incoming, earlier)
        if earlier and not self._overtaken_alert(incoming, earlier):
            return Aside("its edit or deletion came first")
        text = incoming.text
        commanded = incoming.arrival is Arrival.COMMAND
        if not incoming.bot_names and len(text) <= LONGEST_IAM and (match := IAM.fullmatch(text)):
            unit = self._engine.call_sign(match[1]) if match[1] else None
            # "I am Engine 3" in the channel is traffic, and "I am trapped" is never a command.
            if (commanded or text.lstrip()[:3].lower() == "iam") and not self._alarming(text):
                return self._identify(page, incoming.author, match[1], unit)
        if commanded:
            words = COMMAND_WORDS.get(" ".join(text.lower().split()))
            if words is None and not self._alarming(text):
                return Aside("not a command", wording.UNKNOWN_COMMAND)
            text = words or text
        return self._traffic(page, incoming, text)

    def learn(self, page: Page, incoming: Incoming, traffic: Traffic, step: Step) -> None:
        """Remember the unit that the author has just called themselves."""
        reading = step.reading
        if not traffic.own_words or reading is None or step.unit in (None, COMMAND, traffic.transmission.speaker):
            return
        if step.unit is not None and (reading.sender == step.unit or reading.has(ActKind.IDENTIFY)):
            page.learn(incoming.author, step.unit)

    def _alarming(self, text: str) -> bool:
        return self._engine.bare_alert(text, None) is not None

    def _overtaken_alert(self, incoming: Incoming, earlier: Sequence[Entry]) -> bool:
        """An edit or deletion that outran a mayday must not be what silences it."""
        heard = (entry.typed.text for entry in earlier if entry.typed and entry.step)
        return self._alarming(incoming.text) and not any(map(self._alarming, heard))

    def _identify(self, page: Page, author: str, words: str | None, unit: str | None) -> Aside:
        if not words:
            known = page.unit_of(author)
            return Aside("asked their unit", wording.known_as(known) if known else wording.UNKNOWN_PERSON)
        if unit is None or unit == ALL_UNITS:
            return Aside("not a call sign", wording.NOT_A_CALL_SIGN)
        page.learn(author, unit)
        return Aside(f"is {unit}", wording.known_as(unit))

    def _amendment(self, page: Page, incoming: Incoming, earlier: Sequence[Entry]) -> Traffic | Aside:
        deleting = incoming.arrival is Arrival.DELETION
        versions = [(entry, entry.typed) for entry in earlier if entry.typed]
        if not deleting and versions:  # a moderator may delete anyone's message, but only its author may edit it
            authors = [one.author for _, one in versions if one.arrival != Arrival.DELETION]
            if authors and incoming.author != authors[0]:
                return Aside("an edit by someone else")
            versions = [
                (entry, one)
                for entry, one in versions
                if one.arrival == Arrival.DELETION or one.author == incoming.author
            ]
            last, words = max(versions, key=lambda pair: (pair[1].arrival != Arrival.MESSAGE, pair[0].at, pair[0].id))
            if words.text == incoming.text and last.kind is not EntryKind.FAILED:
                return Aside("the words are unchanged")
            deleted = any(one.arrival == Arrival.DELETION for _, one in versions)
            if deleted or (words.arrival == Arrival.EDIT and last.at > incoming.at):
                if self._overtaken_alert(incoming, earlier):
                    return self._traffic(page, incoming, incoming.text)
                return Aside("a later change came first")
        heard = [entry.step.transmission for entry in earlier if entry.step and entry.step.transmission]
        first = next((one for one in reversed(heard) if one.change is Change.NEW), None)
        if first is None or first.seq <= page.purged_seq:
            if deleting:
                return Aside("nothing in the record to take back")
            if first is not None and not self._alarming(incoming.text):
                return Aside("the traffic around it was purged")
            return self._traffic(page, incoming, incoming.text)
        if deleting:
            return Traffic(Transmission(page.seq + 1, incoming.at, first.speaker, "", Change.DELETION, first.seq))
        # The author may have changed rigs since, so words with no name in front stay with the unit that said them.
        original = next(entry for entry in earlier if entry.step and entry.step.transmission is first)
        scribed = original.typed is not None and original.typed.text != first.text
        now = self._traffic(page, incoming, incoming.text)
        named = now.transmission.text != incoming.text
        speaker = now.transmission.speaker if named or scribed else first.speaker
        edit = Transmission(page.seq + 1, incoming.at, speaker, now.transmission.text, Change.EDIT, first.seq)
        return Traffic(
            edit,
            now.own_words
            and not scribed
            and original.step is not None
            and page.unit_of(incoming.author) == original.step.unit,
            now.note,
        )

    def _traffic(self, page: Page, incoming: Incoming, text: str) -> Traffic:
        def said(speaker: str | None, words: str) -> Transmission:
            return Transmission(page.seq + 1, incoming.at, speaker, words)

        if incoming.bot_names:
            return Traffic(said(DISPATCH, text))
        own = page.unit_of(incoming.author)
        named, rest = self._engine.split_speaker(text)
        if named is None:
            return Traffic(said(own, text), own_words=True)
        if named == own or self._scribes is None or incoming.author in self._scribes or self._calls_mayday(rest):
            return Traffic(said(named, rest))
        return Traffic(said(own, rest), note=wording.not_a_scribe(named, own))

    def _calls_mayday(self, words: str) -> bool:
        """Anyone may relay a crew's call for help: putting it down to the typist would name the wrong crew."""
        alert = self._engine.bare_alert(words, None)
        return alert is not None and alert.kind in (ReplyKind.MAYDAY_ALERT, ReplyKind.DISTRESS_ALERT)
