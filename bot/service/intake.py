"""Turns what a person did in a channel into a transmission: whose words they are, and what they amend."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bot.chat import Arrival, Incoming
from bot.engine import Engine
from bot.profiles.profile import Profile
from bot.wording import service as wording
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, ActKind
from state_machines.machines.unit import is_role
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
LONGEST_IAM = 40
OVERTAKEN = "a later edit or a deletion came first"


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
        if _changes(incoming, earlier) and not self._overtaken_alert(incoming, earlier):
            return Aside(OVERTAKEN)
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

    def learn(self, page: Page, incoming: Incoming, traffic: Traffic, step: Step) -> str | None:
        """Remember the unit that the author has just called themselves. Gives a note if that was all they said."""
        reading, unit = step.reading, step.unit
        if not traffic.own_words or reading is None or unit is None or unit == COMMAND:
            return None
        identified = reading.has(ActKind.IDENTIFY)
        if unit != traffic.transmission.speaker and (identified or reading.sender == unit):
            page.learn(incoming.author, unit)
        return wording.known_as(unit) if identified else None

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
        if not deleting and (reason := _superseded(incoming, earlier)):
            overtaken = reason == OVERTAKEN and self._overtaken_alert(incoming, earlier)
            return self._traffic(page, incoming, incoming.text) if overtaken else Aside(reason)
        heard = [(entry, entry.step.transmission) for entry in earlier if entry.step and entry.step.transmission]
        original, first = next((pair for pair in reversed(heard) if pair[1].change is Change.NEW), (None, None))
        if original is None or first is None or first.seq <= page.purged_seq:
            if deleting:
                return Aside("nothing in the record to take back")
            if first is not None and not self._alarming(incoming.text):
                return Aside("the traffic around it was purged")
            return self._traffic(page, incoming, incoming.text)
        if deleting:
            return Traffic(Transmission(page.seq + 1, incoming.at, first.speaker, "", Change.DELETION, first.seq))
        # The author may have changed rigs since, so words with no name in front stay with the unit that said them.
        anew = self._traffic(page, incoming, incoming.text, relearn=False)
        was_named = original.typed is not None and original.typed.text != first.text
        speaker = first.speaker if anew.own_words and not was_named else anew.transmission.speaker
        edit = replace(anew.transmission, speaker=speaker, change=Change.EDIT, amends=first.seq)
        # Mending a mistyped call sign mends what was learned from it.
        taught = speaker is None and original.step is not None and page.unit_of(incoming.author) == original.step.unit
        return Traffic(edit, anew.own_words and taught, anew.note)

    def _traffic(self, page: Page, incoming: Incoming, text: str, *, relearn: bool = True) -> Traffic:
        def said(speaker: str | None, words: str) -> Transmission:
            return Transmission(page.seq + 1, incoming.at, speaker, words)

        if incoming.bot_names:
            return Traffic(said(DISPATCH, text))
        own = page.unit_of(incoming.author)
        named, rest = self._engine.split_speaker(text)
        if named is None:
            if relearn and own is not None and (moved := self._new_rig(page, own, text)):
                page.learn(incoming.author, moved)
                return Traffic(said(moved, text), note=wording.known_as(moved))
            return Traffic(said(own, text), own_words=True)
        if named == own or self._scribes is None or incoming.author in self._scribes or self._calls_mayday(rest):
            return Traffic(said(named, rest))
        return Traffic(said(own, rest), note=wording.not_a_scribe(named, own))

    def _new_rig(self, page: Page, own: str, text: str) -> str | None:
        """People ride different rigs on different days. Mid-incident, only "I am ..." moves someone."""
        engaged = own in (DISPATCH, COMMAND) or any(incident.has(own) for incident in page.net.open_incidents)
        if engaged and len(text) > LONGEST_IAM:
            return None
        reading = self._engine.read(page.net, text)
        if act := reading.find(ActKind.IDENTIFY):
            unit = act.units[0] if act.units else reading.sender
        elif engaged or reading.receiver in (None, own) or reading.sender in (None, COMMAND, DISPATCH, ALL_UNITS):
            return None
        else:
            unit = None if is_role(reading.sender or "") else reading.sender
        return None if unit == own else unit

    def _calls_mayday(self, words: str) -> bool:
        """Anyone may relay a crew's call for help: putting it down to the typist would name the wrong crew."""
        alert = self._engine.bare_alert(words, None)
        return alert is not None and alert.kind in (ReplyKind.MAYDAY_ALERT, ReplyKind.DISTRESS_ALERT)
