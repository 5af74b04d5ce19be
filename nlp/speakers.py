"""Settles who is speaking, where the call signs alone leave it open."""

from collections.abc import Collection, Sequence
from itertools import compress

from nlp.data_files import entries, table
from nlp.grammar import Hit
from nlp.heading import Heading
from nlp.line import Line
from nlp.parties import Parties, Party
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Expecting
from nlp.words import Word

_SAID_TO_A_CREW = frozenset({"order", "can_request", "par_request", "go_ahead", "dispatch", "call_back", "move_up"})
_SAID_OF_ITSELF = frozenset({"status", "acknowledge", "par", "size_up", "work", "benchmark", "self_dispatch"})
_MEDICAL = ("Medic", "Ambulance", "EMS", "Triage", "Treatment", "Transport")
_LONGEST_SIGN = 4
_LONGEST_PHRASE = 8
SIGNS = ("@called", "@listed", "@one_crew", "@to_all", "@to_dispatch", "@to_command", "@upward", "@downward",
         "@from_dispatch", "@from_medic", "@from_field", "@one_phrase", "@owes_par", "@owes_repeat_back")  # fmt: skip


def line_of(words: Sequence[Word], heading: Heading) -> Line:
    """The words that the grammar reads. A call sign stays, as one word, when it may be the subject of what follows."""
    before, after = list(words[: heading.start]), list(words[heading.end :])
    if before and heading.end > heading.start and not before[-1].stop:
        before[-1] = before[-1]._replace(stop=",")
    own = heading.sender or heading.lone
    if own and own.end == heading.end and after and (heading.lone or not words[own.end - 1].stop):
        last = words[own.end - 1]
        before.append(Word(last.text, words[own.start].start, last.end, last.clause, own.name or "?", last.stop))
    return Line(before + after, (own.name or "?") if own else None)


def is_place(party: Party | None, on_incident: Collection[str]) -> bool:
    """Whether a party's words could as well be a task or a place, as "roof" and "Division 2" can."""
    if not party or party.name in (COMMAND, DISPATCH, ALL_UNITS):
        return False
    if not party.name:
        return True
    return party.name.startswith("Division") or not (party.name[-1].isdecimal() or party.name in on_incident)


def without_places(heading: Heading, words: Sequence[Word], on_incident: Collection[str]) -> Heading:
    """The heading of a repeat-back, in which "salvage, Division 1" is the order and not two parties."""
    parties = [party for party in (heading.sender, heading.lone, *heading.called) if party]
    if any(party.name in (COMMAND, DISPATCH) for party in parties):
        return heading
    # "Ladder to Bravo" holds a short form, and "Division 2 copies" a call sign.
    follows = words[heading.end].text if heading.end < len(words) else ""
    doubtful = any(is_place(party, on_incident) or not party.sure for party in parties)
    return Heading() if doubtful and follows != "copies" else heading


def signs_of(heading: Heading, words: Sequence[Word], expecting: str | None) -> frozenset[str]:
    """What the call signs tell the grammar about a message."""
    sender = heading.sender.name if heading.sender else None
    sender = sender or (DISPATCH if expecting == Expecting.DISPATCH else None)
    called = [party.name for party in heading.called]
    to_crew = bool(called) and called[0] not in (COMMAND, DISPATCH, ALL_UNITS)
    upward = COMMAND in called or DISPATCH in called
    held = (  # In the order of SIGNS.
        to_crew or ALL_UNITS in called,
        len(called) > 1,
        to_crew,
        ALL_UNITS in called,
        DISPATCH in called,
        COMMAND in called,
        upward,
        sender in (COMMAND, DISPATCH) and not upward,
        sender == DISPATCH,
        bool(sender and sender.startswith(_MEDICAL)),
        sender not in (None, DISPATCH),
        len(words) < _LONGEST_PHRASE and not any(word.stop for word in words[heading.end : -1]),
        expecting == Expecting.PAR,
        expecting == Expecting.REPEAT_BACK,
    )
    return frozenset(compress(SIGNS, held))


class Speakers:
    def __init__(self, parties: Parties) -> None:
        self._parties = parties
        links = table("parties")["links"]
        self._own_verbs = frozenset(entries(links["own_verbs"]))
        self._before_sign = frozenset(entries(links["before_sign"]))

    def decide(
        self, words: Sequence[Word], heading: Heading, line: Line, hits: list[Hit], on_incident: Collection[str]
    ) -> tuple[Party | None, list[Party]]:
        sender, called = heading.sender, heading.called
        kinds = {hit.rule.kind for hit in hits}
        if lone := heading.lone:
            if self._speaks(lone, words, kinds):
                sender = lone
            else:
                called = [lone]
        if not sender and (last := self._closing_sign(words, heading, on_incident)):
            answered = any(hit.rule.details.manner == "answer" for hit in hits)
            spoken_to = answered or not kinds.isdisjoint(_SAID_TO_A_CREW | {"@second_person"})
            if last.name in (COMMAND, DISPATCH, ALL_UNITS) and not called:
                called = [last]
            elif called or not spoken_to or ("acknowledge" in kinds and not answered):
                sender = last
            else:
                called = [last]
        if not sender and (found := self._subject(words, heading, line, hits)):
            sender = found
        return sender, called

    def _speaks(self, lone: Party, words: Sequence[Word], kinds: set[str]) -> bool:
        if lone.name == ALL_UNITS:
            return False
        if lone.end == len(words):
            return True
        if "@from_dispatch" in kinds:
            return lone.name == DISPATCH
        paused, follows = words[lone.end - 1].stop, words[lone.end].text
        if not paused and follows in self._own_verbs and not (follows in ("is", "will") and "question" in kinds):
            return True
        if lone.name in (COMMAND, DISPATCH):
            return "go_ahead" in kinds or (
                not paused and follows in ("go", "taking", "terminating", "going", "clear", "terminated")
            )
        if "mayday" in kinds or "distress" in kinds:
            return "@mayday_answer" not in kinds and ("@second_person" not in kinds or "@own" in kinds)
        if "acknowledge" in kinds and "@second_person" not in kinds:
            return True
        if not kinds.isdisjoint(_SAID_TO_A_CREW):
            return ("status" in kinds and "dispatch" not in kinds) or (follows == "out" and not paused)
        if "@second_person" in kinds:
            return "@own" in kinds and not kinds.isdisjoint(_SAID_OF_ITSELF)
        return True

    def _closing_sign(self, words: Sequence[Word], heading: Heading, on_incident: Collection[str]) -> Party | None:
        for at in range(max(len(words) - _LONGEST_SIGN, heading.end, 1), len(words)):
            if words[at - 1].stop or words[at - 1].text in self._before_sign:
                party = self._parties.at(words, at, on_incident)
                if party and party.end == len(words) and party.sure:
                    place = party.name and party.name.startswith("Division") and at > 2
                    named = party.name == COMMAND and party.end - party.start > 1
                    return None if place or named else party
        return None

    def _subject(self, words: Sequence[Word], heading: Heading, line: Line, hits: list[Hit]) -> Party | None:
        """The unit in "show Engine 2 on scene", or the one that names itself in a call for help."""
        to_desk = (
            heading.lone is not None and heading.lone.name in (COMMAND, DISPATCH) and bool(words[heading.end - 1].stop)
        )
        for hit in hits:
            calls = hit.rule.details.manner == "call"
            if calls or (hit.rule.kind in ("status", "command", "identify") and (to_desk or not heading.lone)):
                reach = range(len(line.words)) if calls else range(hit.start, hit.end)
                for at in reach:
                    word = line.words[at]
                    opens = not at or line.words[at - 1].stop or line.texts[at - 1] == "mayday"
                    if word.unit and line.texts[at] == "UNIT" and (opens or not calls):
                        index = next(each for each, other in enumerate(words) if other.end == word.end)
                        return None if word.unit.startswith("Division") else Party(word.unit, index, index + 1)
                return None
        return None
