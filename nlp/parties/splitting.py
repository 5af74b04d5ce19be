"""Splits a transmission that holds several messages, or several voices."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from nlp.grammar.files import data_file
from nlp.grammar.line import Word
from nlp.grammar.parts import word_list
from nlp.parties.calling import Headings
from nlp.parties.party import Party
from nlp.reading import ALL_UNITS, DISPATCH

# These limits keep the time linear, since each cut that is tried looks for a heading again.
_MOST_CUTS = 8
_LONGEST_HEADING = 12
_LONGEST_GO_AHEAD = 7
_LONGEST_HAIL = 16
_MOST_SENTENCES = 24
_STOP = attrgetter("stop")


class Breaks:
    """Cuts one speaker's words at a "break", or where they turn to another party."""

    def __init__(self, headings: Headings) -> None:
        self._headings = headings
        self._words = data_file("parties").section("breaks").sets()
        self._cries = frozenset(data_file("parties").section("voices").listed("cries"))
        self._words["addressed"] |= word_list("do")

    def parts(self, words: Sequence[Word], on_incident: Collection[str]) -> list[Sequence[Word]]:
        parts: list[Sequence[Word]] = []
        start, tries = 0, 0
        for at, word in enumerate(words[:-1]):
            if word.text == "break" and self._is_break(words, start, at, on_incident):
                cut, resume = at, at + 1
            elif word.stop and word.stop != "," and self._turns_to_another(words, at + 1, on_incident):
                tries += 1
                cut = resume = at + 1 if self._stands_alone(words[start : at + 1], on_incident) else start
            else:
                continue
            if cut > start:
                parts.append(words[start:cut])
            start = resume
            if max(len(parts), tries) == _MOST_CUTS:
                break
        return [*parts, words[start:]]

    def _is_break(self, words: Sequence[Word], start: int, at: int, on_incident: Collection[str]) -> bool:
        """A "break" parts messages when it stands alone or a call sign follows, so "break the window" is left whole."""
        opens = at == start or bool(words[at - 1].stop)
        if not opens and words[at - 1].text in self._words["other_breaks"]:
            return False
        party = self._headings.parties.at(words, at + 1, on_incident)
        return bool((opens and words[at].stop) or (party and party.sure) or words[at + 1].text == "break")

    def _turns_to_another(self, words: Sequence[Word], at: int, on_incident: Collection[str]) -> bool:
        """Whether this sentence opens by calling someone, and goes on to tell them something."""
        party = self._headings.parties.at(words, at, on_incident)
        # "Alarm" is an everyday word too, so it calls Dispatch only with a pause after it.
        if not party or not (party.sure or (party.name == DISPATCH and words[party.end - 1].stop == ",")):
            return False
        sentence = words[at : at + _LONGEST_HEADING]
        sentence = sentence[: next((n for n, word in enumerate(sentence, 1) if word.stop == "."), None)]
        heading = self._headings.find(sentence, on_incident)
        if heading.start or not 0 < heading.end < len(sentence):
            return False
        if heading.sender and heading.called:
            return True
        # A unit's name may open a report about it, but nothing is ever reported of Dispatch.
        never_reported = party.sure and party.name in (ALL_UNITS, DISPATCH)
        addressed = never_reported or sentence[heading.end].text in self._words["addressed"]
        return addressed and bool(sentence[heading.end - 1].stop)

    def _stands_alone(self, words: Sequence[Word], on_incident: Collection[str]) -> bool:
        """A cry for help is never cut from the call sign and the particulars that follow it."""
        heading = self._headings.find(words, on_incident)
        said = {word.text for word in (*words[: heading.start], *words[heading.end :])}
        if not said.isdisjoint(self._words["answers"]):
            return True
        return bool(said and heading.end) and said.isdisjoint(self._cries)


class Turn(NamedTuple):
    words: Sequence[Word]
    sender: str | None = None
    receiver: str | None = None
    """Who speaks to whom, as the turns before it show."""
    other_voice: bool = False
    """It is not the one who began the transmission."""
    go_ahead: bool = False


class Voices:
    """Tells the speakers apart when one clip holds a hail, its go-ahead, the message and its receipt."""

    def __init__(self, headings: Headings) -> None:
        self._headings, self._words = headings, data_file("parties").section("voices").sets()

    def turns(self, words: Sequence[Word], on_incident: Collection[str]) -> list[Turn] | None:
        """None when nothing shows a second voice."""
        ends = [at for at, word in enumerate(words[:-1], 1) if word.stop and word.stop != ","][:_MOST_SENTENCES]
        if not ends and not (ends := self._unmarked_ends(words, on_incident)):
            return None
        first, *rest = (words[start:end] for start, end in pairwise([0, *ends, len(words)]))
        heading = self._headings.find(first, on_incident)
        caller, called = heading.sender or heading.lone, heading.called[0] if heading.called else None
        if not caller or heading.go_ahead or (called and called.name == ALL_UNITS):
            return None
        turns, said = [], list(first)
        if called and heading.is_all_of(first) and not self._cries(first):
            if called.name != DISPATCH and self._answers_as(rest[0], caller, called, on_incident):
                caller, called = called, caller  # "Medic 6, Dispatch. Dispatch answering."
            if self._is_go_ahead(rest[0], caller, called, on_incident):
                turns = [Turn(first, caller.name, called.name), Turn(rest.pop(0), called.name, caller.name, True, True)]
                said = []
        receiver = called.name if called else None
        for at, sentence in enumerate(rest):
            if said and self._is_receipt(sentence, caller, bool(turns), on_incident):
                receipt = [word for each in rest[at:] for word in each]
                if not self._cries(receipt):
                    return [*turns, Turn(said, caller.name, receiver), Turn(receipt, receiver, caller.name, True)]
            said += sentence
        return [*turns, *([Turn(said, caller.name, receiver)] if said else ())] if turns else None

    def _unmarked_ends(self, words: Sequence[Word], on_incident: Collection[str]) -> list[int]:
        """With no punctuation, a go-ahead is another voice's when it names the caller again, or is a "go for"."""
        if len(words) > _LONGEST_HAIL or any(map(_STOP, words[:-1])):
            return []
        if "go" not in (texts := [word.text for word in words]):
            return []
        heading = self._headings.find(words, on_incident)
        if not (heading.sender and heading.called):
            return []
        rest = texts[heading.end :]
        again = words[heading.sender.end - 1].text in rest or rest == ["go", "for", texts[heading.called[0].end - 1]]
        return [heading.end] if again else []

    def _cries(self, words: Sequence[Word]) -> bool:
        """A cry for help is never given to another voice."""
        return any(word.text in self._words["cries"] for word in words)

    def _party(self, words: Sequence[Word], at: int, on_incident: Collection[str]) -> Party | None:
        return self._headings.parties.at(words, at, on_incident)

    def _answers_as(self, sentence: Sequence[Word], party: Party, other: Party, on_incident: Collection[str]) -> bool:
        opening = self._party(sentence, 0, on_incident)
        answering = any(word.text == "answering" for word in sentence) and sentence[-1].unit == other.name
        return party.name == DISPATCH and (
            answering or bool(opening and opening.name == DISPATCH and sentence[-1].unit)
        )

    def _is_go_ahead(
        self, sentence: Sequence[Word], caller: Party, called: Party, on_incident: Collection[str]
    ) -> bool:
        texts = [word.text for word in sentence]
        if len(sentence) > _LONGEST_GO_AHEAD or self._cries(sentence):
            return False
        if (
            "answering" in texts
            or not {("go", "ahead"), ("go", "for"), ("go", "with")}.isdisjoint(pairwise(texts))
            or _says_go(sentence)
        ):
            return "and" not in texts and ("with" not in texts or texts[-1] in ("message", "traffic"))
        party = self._party(sentence, 0, on_incident)
        if party and party.end == len(sentence):
            return party.name in (caller.name, called.name)
        # Dispatch gives its name and then the caller's, whatever the recogniser makes of the words after it.
        signed = sentence[-1].unit or texts[-1] == "command" or texts[-1].isdecimal() or len(sentence) < 4
        return bool(party and party.name == called.name == DISPATCH and signed)

    def _is_receipt(self, sentence: Sequence[Word], caller: Party, hailed: bool, on_incident: Collection[str]) -> bool:
        """Whether the one who was called now says the message back."""
        at = int(sentence[0].text == "message")
        received = at < len(sentence) and sentence[at].text in self._words["receipts"]
        at += received
        if named := at < len(sentence) and caller.name is not None and sentence[at].unit == caller.name:
            at += 1
        to_you = [word.text for word in sentence[at : at + 2]] in (["you", "are"], ["you", "have"])
        return (named and to_you) or (hailed and (received or to_you))


def _says_go(sentence: Sequence[Word]) -> bool:
    """ "Twenty-two, go, Chief"."""
    return len(sentence) > 1 and sentence[1].text == "go" and bool(sentence[0].stop and sentence[1].stop)
