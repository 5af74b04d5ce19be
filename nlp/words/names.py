"""Tells the name of a person, a street or a town from the words of the trade."""

from collections.abc import Collection, Mapping, Sequence

from nlp.grammar.files import data_file
from nlp.grammar.line import Word
from nlp.grammar.notation import NAME, STREET
from nlp.grammar.parts import word_list
from nlp.grammar.stems import stem
from nlp.shortcuts import Memo
from nlp.words.spelling import is_english

_LONGEST_TOWN = 2
_DESKS = ("command", "dispatch", "central")


class Names:
    def __init__(self, vocabulary: Collection[str], marks: Collection[str]) -> None:
        """`vocabulary` holds every word that some pattern or list gives a meaning to, and `marks` those of doubt."""
        self._never_streets = frozenset((*marks, *data_file("parties").listed("not_in_names")))
        self._stems = frozenset(map(stem, vocabulary))
        self._lists = data_file("parties").section("names").sets()
        self._after_streets = word_list("street_kinds") | {"command"}
        self._means_nothing = Memo(self._is_meaningless)
        self._could_name = Memo(self._is_name_like)

    def is_strange(self, word: Word) -> bool:
        """Whether the word means nothing to the grammar, and is not made like a verb or an adverb."""
        return not word.unit and self._means_nothing[word.text]

    def is_known(self, text: str) -> bool:
        """Whether the grammar has a use for the word."""
        return stem(text) in self._stems or not text.isalpha()

    def is_doubt(self, text: str) -> bool:
        """Whether the word could take back what is said, so that it must not be lost in a name."""
        return text in self._never_streets

    def _is_name_like(self, text: str) -> bool:
        return text in self._lists["streets"] or text in self._lists["also_words"] or self._is_meaningless(text)

    def _is_meaningless(self, text: str) -> bool:
        if len(text) < 2 or not text.isalpha() or stem(text) in self._stems:
            return False
        inflected = len(text) > 5 and text.endswith(("ing", "ed", "ly"))
        # The dictionary lacks many a denial, such as "unlocated".
        return not (inflected and (is_english(text) or is_english(text.removeprefix("un"))))

    def find(self, words: Sequence[Word], text: str, known: Collection[str]) -> dict[int, str]:
        """Which words name people, and which streets. `known` are the names already heard, in lower case."""
        texts = [word.text for word in words]
        likely = {at for at, each in enumerate(texts) if self._could_name[each] or each in known}
        if not self._after_streets.isdisjoint(texts):
            likely.update(at for at, each in enumerate(texts[1:]) if each in self._after_streets)
        if "mayday" in texts:
            likely.update(at for at, each in enumerate(texts[:-2], 2) if each == "mayday")
        if not likely:
            return {}
        # Capitals tell something only in a message that also does without them.
        cased = sum([text[word.start].islower() for word in words]) * 3 > len(words)
        named = {}
        for at in likely:
            word = words[at]
            if self._is_street(words, at, cased and text[word.start].isupper()):
                named[at] = STREET
            elif self._is_person(words, at, cased and text[word.start], known):
                named[at] = NAME
        return named

    def _is_street(self, words: Sequence[Word], at: int, capital: bool) -> bool:
        """A command is named for one, so the word before "command" is a street too."""
        word, lists = words[at], self._lists
        after = words[at + 1].text if at + 1 < len(words) and not word.stop else ""
        if word.text in lists["streets"]:
            return True
        if word.unit or word.text in self._never_streets or after not in self._after_streets:
            return False
        return self.is_strange(word) or (capital and at > 0) or (after != "command" and word.text.isalpha())

    def _is_person(self, words: Sequence[Word], at: int, initial: str | bool, known: Collection[str]) -> bool:
        word, lists = words[at], self._lists
        before = words[at - 1].text if at and not words[at - 1].stop else ""
        after = words[at + 1].text if at + 1 < len(words) and not word.stop else ""
        if before in lists["never_after"] or after in lists["never_before"] or word.unit:
            return False
        if word.text in known:
            return True
        opens_sentence = not at or words[at - 1].stop in (".", "?")
        capital = isinstance(initial, str) and initial.isupper()
        if self.is_strange(word):
            placed = before in lists["follows"] or after in lists["precedes"] or not (before or after)
            return placed or (capital and not opens_sentence) or not is_english(word.text)
        if capital and before == "for" and at > 1 and words[at - 2].text == "mayday":
            return word.text not in self._never_streets and after in ("", "is", "has")
        # Hall, Young and Wall are members too, but only a capital or a rank can show it.
        return word.text in lists["also_words"] and (before in lists["ranks"] or (capital and after != "smoke"))


class Agencies:
    """Keeps "Dexter Engine 2" apart from Engine 2."""

    def __init__(self, names: Names, rosters: Mapping[str, str], dispatch_names: Collection[str]) -> None:
        """`rosters` gives the agency of each unit on the roster."""
        self._names, self._rosters = names, {unit: agency.casefold().split() for unit, agency in rosters.items()}
        self._not_towns = frozenset(word for name in dispatch_names for word in name.casefold().split())
        self._arrives = frozenset(data_file("parties").section("names").listed("arrives"))

    def merge(self, words: list[Word], on_incident: Collection[str], label: bool = False) -> list[Word]:
        """Joins a town's name to the call sign after it. A `label` is a speaker's name, and holds nothing else."""
        merged: list[Word] = []
        for at, word in enumerate(words):
            size = self._town(words, at, on_incident, label) if word.unit and at and not words[at - 1].stop else 0
            if size and word.unit:
                name = _full(words[at - size : at], word.unit)
                word = Word(name.lower(), words[at - size].start, word.end, word.stop, name, guessed=word.guessed)
                del merged[-size:]
            merged.append(word)
        return merged

    def _town(self, words: Sequence[Word], at: int, on_incident: Collection[str], label: bool) -> int:
        """How many words before this call sign name its town."""
        unit, start = words[at].unit or "", at
        while start and at - start < _LONGEST_TOWN and not (words[start - 1].stop or words[start - 1].unit):
            start -= 1
            if _full(words[start:at], unit) in on_incident:
                return at - start
        start = at
        while (
            start and at - start < _LONGEST_TOWN and not words[start - 1].stop and self._is_town(words[start - 1], unit)
        ):
            start -= 1
        if start == at or unit.startswith("Division"):
            return 0
        return at - start if label or self._is_calling(words, start, at, bool(on_incident)) else 0

    def _is_town(self, word: Word, unit: str) -> bool:
        own = word.text in self._rosters.get(unit, ()) or word.text in self._not_towns
        return not own and self._names.is_strange(word)

    def _is_calling(self, words: Sequence[Word], start: int, at: int, live: bool) -> bool:
        """A strange word may be a member's name or a slip, so it is a town only where a call sign stands alone."""
        before = [word.text for word in words[max(start - 2, 0) : start]]
        after = [word.text for word in words[at + 1 : at + 3]]
        to_a_desk = len(before) == 2 and before[0] in _DESKS and before[1] == "from"
        if to_a_desk or before in (["i", "am"], ["we", "are"]):
            return True
        if not start and len(after) == 2 and after[0] in ("to", "from") and after[1] in _DESKS:
            return True
        opens = not start or before[-1] in _DESKS
        return live and opens and bool(after) and after[0] in self._arrives and "mayday" not in (w.text for w in words)


def _full(town: Sequence[Word], unit: str) -> str:
    return " ".join([*(word.text.title() for word in town), unit])
