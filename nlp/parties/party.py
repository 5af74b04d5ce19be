"""Recognises whoever can call or be called: a unit, a role, Command, Dispatch, or a worn-down form of one."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nlp.grammar.files import data_file
from nlp.grammar.line import Word
from nlp.grammar.parts import word_list
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH
from nlp.vocabulary import Vocabulary
from nlp.words.call_signs import UNIT_NUMBER
from nlp.words.names import Names

_LONGEST_NAME = 5
_LONGEST_PHRASE = 5
_LONGEST_UNNAMED = 3
_LONGEST_GROUP = 7
_COMMAND = frozenset({"command", "ic"})


@dataclass(slots=True)
class Party:
    name: str | None
    """None for a short form that fits no unit, or several."""
    start: int
    end: int
    sure: bool = True
    """False for words that are as often something else, such as "safety" or a bare number."""
    candidates: tuple[str, ...] = ()
    town: str | None = None
    """Words that may be the name by which Dispatch is called here, in lower case."""


class Member(NamedTuple):
    """One rider or half of a company."""

    name: str | None
    """None for its officer, who speaks for all of it."""
    words: range


class Parties:
    def __init__(
        self, vocabulary: Vocabulary, kinds: dict[str, str], texts: Callable[[str], list[str]], names: Names
    ) -> None:
        parties = data_file("parties")
        self._phrases: dict[tuple[str, ...], tuple[str, bool]] = {}
        for phrase, name in parties.section("roles").keys_by_item().items():
            self._phrases[tuple(phrase.split())] = (name, False)
            for suffix in parties.listed("role_suffixes"):
                self._phrases[(*phrase.split(), *suffix.split())] = (name, True)
        for name, phrases in (
            (DISPATCH, [*parties.listed("dispatch"), *(" ".join(texts(name)) for name in vocabulary.dispatch_names)]),
            (ALL_UNITS, parties.listed("all_units")),
        ):
            self._phrases |= {tuple(phrase.split()): (name, True) for phrase in phrases if phrase}
        self._phrases |= {tuple(phrase.split()): (DISPATCH, False) for phrase in parties.listed("maybe_dispatch")}
        self._phrases |= {tuple(phrase.split()): (ALL_UNITS, False) for phrase in parties.listed("maybe_all_units")}
        self._first_words = frozenset(phrase[0] for phrase in self._phrases)
        self.members = frozenset(data_file("units").listed("members"))
        self._member_openers = frozenset(member.split()[0] for member in self.members)
        self._whole = frozenset(data_file("units").listed("whole_crew"))
        self._letters = data_file("units").section("sides").keys_by_item()
        self._not_in_names = frozenset(parties.listed("not_in_names"))
        self._after_command = frozenset(parties.listed("after_command"))
        self._after_member = frozenset(parties.listed("after_member"))
        self._kinds = {word: kind for word, kind in kinds.items() if len(word) > 2 or word == "bc"}
        self._roster, self._names = vocabulary.roster, names
        self._others = parties.section("others").sets()
        self._calls, self._before_names = self._others["calls"], self._others["before_names"]
        self._numbered = word_list("numbered_things") - self._others["kinds"]
        self.not_in_asides = word_list("do") - self._others["nouns"] | self._others["not_in_asides"]

    def at(self, words: Sequence[Word], at: int, on_incident: Collection[str]) -> Party | None:
        if at >= len(words):
            return None
        word = words[at]
        if word.unit:
            return Party(word.unit, at, self._past_member(words, at + 1))
        text, follows = word.text, words[at + 1].text if at + 1 < len(words) else ""
        # Most words open no party, so each way to be one is tried only where the words allow it.
        party = self._command(words, at) if text in _COMMAND or text not in self._not_in_names else None
        if not party and text in self._first_words:
            party = self._phrase(words, at)
        if not party and (text < ":" or text in self._kinds or text == "the"):  # Figures sort before letters.
            party = self._short(words, at, on_incident)
        if party or word.stop:
            return party
        party = None if text in self._not_in_names else self._desk_of_a_town(words, at)
        return party or (self._strange_kind(words, at) if follows < ":" else None)

    def unnamed(self, words: Sequence[Word], start: int) -> Party | None:
        """The words from here that could be a person's name, a position or a town."""
        end = start
        while end < min(start + _LONGEST_UNNAMED, len(words)) and self._could_name(words[end]):
            end += 1
            if words[end - 1].stop:
                break
        if not (said := words[start:end]):
            return None
        person = any(word.text in self._others["positions"] for word in said)
        town = not person and self._is_town(said)
        if not (person or town or said[-1].text in word_list("street_kinds")):
            return None
        return Party(None, start, end, False, town=" ".join(word.text for word in said) if town else None)

    def addressed(self, words: Sequence[Word], at: int, plain: Party | None, sender: Party) -> Party | None:
        """Whom a sender can call after "to" besides a `plain` party, if the call signs end there."""
        if party := self.anyone_of(words, at) or self.command_post(words, at):
            return party
        if plain and (plain.name or plain.candidates):
            return None
        if sender.name == COMMAND and (party := self._group(words, at)):
            return party
        party = self.unnamed(words, at)
        if not party or not (party.end == len(words) or words[party.end - 1].stop):
            return None
        # "Engine 3 to Oak Street" and "Medic 4 to Mercy Hospital" say where it goes.
        last = words[party.end - 1].text
        return None if last in word_list("street_kinds") or last in self._others["destinations"] else party

    def anyone_of(self, words: Sequence[Word], at: int) -> Party | None:
        """ "Anyone on Engine 8" calls Engine 8."""
        if at < len(words) and words[at].text in self._others["any"]:
            for end in range(at + 1, min(at + _LONGEST_GROUP, len(words))):
                if words[end].unit:
                    follows = "" if words[end].stop or end + 1 == len(words) else words[end + 1].text
                    if follows and follows not in self._others["any"] | self._others["after_anyone"]:
                        return None
                    return Party(words[end].unit, at, end + 1 + (follows in self._others["after_any"]))
                if words[end].text not in self._others["after_any"]:
                    break
        return None

    def command_post(self, words: Sequence[Word], start: int) -> Party | None:
        """Alone, "Engine 2 to the command post" sends it there, so the post is a party only before a message."""
        texts = [word.text for word in words[start : start + _LONGEST_GROUP]]
        end = next((start + at for at, text in enumerate(texts, 1) if text in self._others["posts"]), start)
        named = [text for text in texts[: end - start - 2] if text != "the"]
        if end - start < 2 or words[end - 2].text != "command" or not self._not_in_names.isdisjoint(named):
            return None
        if end == len(words):
            return None if texts[0] == "the" else Party(COMMAND, start, end)
        tells = words[end - 1].stop == "." or (words[end - 1].stop and words[end].text in ("we", "i", "our"))
        return (
            Party(COMMAND, start, end)
            if tells or words[end].text == "from" or (texts[0] != "the" and words[end - 1].stop)
            else None
        )

    def _group(self, words: Sequence[Word], start: int) -> Party | None:
        """ "The third alarm companies" and "anybody still coming in", whom only Command calls."""
        for end in range(start + 1, min(start + _LONGEST_GROUP, len(words)) + 1):
            last = words[end - 1]
            opened = words[start].text in self._others["any"] | {"the", "those"} and last.stop == ","
            goes_on = not last.stop and end < len(words) and words[end].text == "still"
            opened = opened or (last.stop == "," and "still" in [word.text for word in words[start:end]])
            if (last.text in self._others["groups"] and not goes_on) or (opened and end > start + 2):
                return Party(None, start, end, False)
            if last.stop or last.unit:
                break
        return None

    def _could_name(self, word: Word) -> bool:
        text = word.text
        return not word.unit and text.isalpha() and text not in self._not_in_names and text not in self.not_in_asides

    def _is_town(self, said: Sequence[Word]) -> bool:
        plain = [word for word in said if word.text not in self._others["in_towns"]]
        if len(said) > 1 and said[-1].text in self._others["in_towns"] - {"fire"}:
            return True
        return bool(plain) and all(map(self._names.is_strange, plain))

    def _desk_of_a_town(self, words: Sequence[Word], start: int) -> Party | None:
        """ "Oak Hill Dispatch"."""
        for at in range(start + 1, min(start + _LONGEST_UNNAMED + 1, len(words))):
            if words[at - 1].stop or not self._could_name(words[at - 1]):
                break
            if words[at].text in self._others["desks"]:
                said, stands = words[start:at], words[at].stop or at + 1 == len(words)
                stands = stands or words[at + 1].unit or words[at + 1].text in ("from", "to")
                if stands and (words[at].text == "dispatch" or (self._is_town(said) and words[at].text != "fire")):
                    return Party(DISPATCH, start, at + 1, town=" ".join(word.text for word in said))
        return None

    def _strange_kind(self, words: Sequence[Word], start: int) -> Party | None:
        """ "Gator 1": a unit of a kind that is not known."""
        word = words[start]
        if word.stop or start + 1 == len(words) or not UNIT_NUMBER.fullmatch(words[start + 1].text):
            return None
        strange = word.text in self._others["kinds"] or len(word.text) == 1 or self._names.is_strange(word)
        # "Item 3 is done" has the same shape, so an everyday word is a kind only before a status.
        follows = next((each.text for each in words[start + 2 : start + 4] if each.text != "is"), "")
        strange = strange or (self._could_name(word) and follows in self._others["statuses"])
        return (
            Party(None, start, start + 2, False)
            if strange and word.text not in self._numbered and word.text.isalpha() and word.text != "i"
            else None
        )

    def command_name(self, words: Sequence[Word], at: int) -> tuple[int, int] | None:
        """Where the name stands that comes before the word "command" at `at`."""
        start = at
        while start > max(at - _LONGEST_NAME, 0) and not words[start - 1].stop and self._in_name(words[start - 1]):
            start -= 1
        while start < at and words[start].text == "and":
            start += 1
        return (
            (start, at) if start < at and words[at - 1].text != "and" and not self._is_desk(words[start:at]) else None
        )

    def _is_desk(self, words: Sequence[Word]) -> bool:
        """With no pause, a call to Dispatch by its local name looks like the name of a command."""
        return self._phrases.get(tuple(word.text for word in words), (None,))[0] == DISPATCH

    def _in_name(self, word: Word) -> bool:
        return not word.unit and word.text not in self._not_in_names

    def _command(self, words: Sequence[Word], start: int) -> Party | None:
        for at in range(start, min(start + _LONGEST_NAME + 1, len(words))):
            word = words[at]
            if word.text in _COMMAND:
                follows = words[at + 1].text if not word.stop and at + 1 < len(words) else ""
                if follows in self._after_command or (at > start and "and" in (words[start].text, words[at - 1].text)):
                    return None
                return None if self._is_desk(words[start:at]) else Party(COMMAND, start, at + 1)
            if not self._in_name(word) or (word.stop and not self._pauses_in_name(words, start, at)):
                break
        return None

    def _pauses_in_name(self, words: Sequence[Word], start: int, at: int) -> bool:
        """A recogniser writes "Quarry Road, command" and "Bayside, command to County" for one name."""
        if words[at].stop != "," or at + 1 == len(words) or words[at + 1].text != "command":
            return False
        calls = not words[at + 1].stop and at + 2 < len(words) and words[at + 2].text in self._calls
        named = start > 0 and at + 2 == len(words) and words[start - 1].text in self._before_names
        return words[at].text in word_list("street_kinds") or ((calls or named) and self._could_be_place(words[at]))

    def _could_be_place(self, word: Word) -> bool:
        plain = word.text in word_list("greetings") or word.text in self._first_words
        return self._could_name(word) and not plain and not self._names.is_doubt(word.text)

    def _phrase(self, words: Sequence[Word], start: int) -> Party | None:
        found = None
        phrase: tuple[str, ...] = ()
        for at in range(start, min(start + _LONGEST_PHRASE, len(words))):
            phrase += (words[at].text,)
            said_of_fire = phrase[-1] == "fire" and at + 1 < len(words) and words[at + 1].text == "is"
            if phrase in self._phrases and not said_of_fire:
                name, sure = self._phrases[phrase]
                found = Party(name, start, at + 1, sure)
            if words[at].stop:
                break
        return found

    def _short(self, words: Sequence[Word], start: int, on_incident: Collection[str]) -> Party | None:
        """Resolves "7" or "the ladder": a unit on the incident comes before one that is only on the roster."""
        at = start + (words[start].text == "the" and start + 1 < len(words))
        text = words[at].text
        number = text.lstrip("0") if at == start and UNIT_NUMBER.fullmatch(text) else None
        # "Tankers" is no one unit.
        kind = None if text.endswith("s") and text[:-1] in self._kinds else self._kinds.get(text)
        if not number and not kind:
            return None
        if number and (end := self._past_pieces(words, at)) > at + 1:
            number, at = "".join(word.text for word in words[at:end]).replace("oh", "0"), end - 1
        at = self._past_member(words, at + 1) - 1 if number else at
        for known in filter(None, (on_incident, self._roster)):
            fits = sorted(
                name
                for name in set(known)
                if (name.rpartition(" ")[2] == number if number else name.rpartition(" ")[0] == kind)
            )
            if len(fits) == 1:
                return Party(fits[0], start, at + 1, False)
            if fits:
                return Party(None, start, at + 1, False, tuple(fits))
        return Party(None, start, at + 1, False)

    @staticmethod
    def _past_pieces(words: Sequence[Word], at: int) -> int:
        """ "Eighty-four eleven" is one number."""
        end = at + 1
        while (
            end < min(at + 4, len(words))
            and words[at].spelt
            and not words[end - 1].stop
            and (words[end].spelt or words[end].text == "oh")
        ):
            end += 1
        return end

    def member(self, words: Sequence[Word], at: int) -> Member | None:
        """The member that follows the call sign at `at`."""
        run = range(at + 1, self._past_member(words, at + 1))
        if not run or (words[at].unit or "").startswith("Division"):
            return None
        said = " ".join(words[each].text for each in run)
        return Member(None if said in self._whole else self._letters.get(said, said.title()), run)

    def _past_member(self, words: Sequence[Word], at: int) -> int:
        """Steps over the "Bravo" of "Engine 2 Bravo", but not that of "Engine 2 Bravo side"."""
        if words[at - 1].stop or at >= len(words) or words[at].text.partition(" ")[0] not in self._member_openers:
            return at
        for end in (at + 2, at + 1):
            if end <= len(words) and " ".join(word.text for word in words[at:end]) in self.members:
                if end == len(words) or words[end - 1].stop:
                    plain = words[at].text in ("inside", "outside") and end == at + 1
                    return at if plain else end
                # In "Ladder 18 roof is sagging" the roof is the building's, not a member of the crew.
                if words[at].text == "roof" and words[end].text in ("is", "has"):
                    continue
                if words[at].text in ("inside", "outside") and words[at + 1].text == "with":
                    continue
                if words[end].unit or words[end].text in self._after_member:
                    return end
        return at
