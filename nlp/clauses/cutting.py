"""Finds where clauses begin and end, with punctuation or without."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from nlp.clauses.message import Message
from nlp.patterns import Pattern

LONGEST_CLAUSE = 24
JOINS = frozenset({"and", "but", "so", "then", "because"})


class Clause(NamedTuple):
    run: range
    harmless: bool
    """A closed pattern accounts for every word of it."""


class Cutter:
    def __init__(
        self, message: Message, opens: Pattern, known: Sequence[Pattern], marks: Mapping[str, frozenset[str]]
    ) -> None:
        """`opens` is how any clause may begin, and `known` are whole clauses."""
        self._message, self._line, self._texts = message, message.line, message.texts
        self._opens, self._known, self._marks = opens, known, marks

    def may_begin(self, at: int) -> bool:
        """With no punctuation, a clause cannot begin after a word that leads on to it, nor after its own subject."""
        if self._message.stop_before(at):
            return True
        first = next((word for word in self._texts[at : at + 2] if word not in JOINS), "")
        return self._texts[at - 1] not in self._marks["leads_on"] and first not in self._marks["predicates"]

    def may_end(self, at: int) -> bool:
        """With no punctuation, a clause cannot end before a word that carries it on."""
        if at == len(self._texts) or self._message.stop_before(at):
            return True
        # A short number may be a floor or a count, and a long one is the time.
        word = self._texts[at]
        return word not in self._marks["carries_on"] and not (word.isdecimal() and len(word) < 3)

    def opens_here(self, at: int) -> bool:
        return at < len(self._texts) and any(each.opens(self._line, at) for each in (self._opens, *self._known))

    def longest(self, pattern: Pattern, start: int, limit: int) -> int:
        """The end of the longest whole clause that the pattern makes from here, or 0."""
        for end in range(min(limit, start + LONGEST_CLAUSE), start, -1) if pattern.opens(self._line, start) else ():
            whole = end == limit or self.may_end(end)
            if whole and self._message.same_sentence(start, end - 1) and pattern.fills(self._line, start, end):
                return end
        return 0

    def clauses(self, start: int, limit: int) -> Iterator[Clause]:
        while start < limit:
            end = max(self.longest(pattern, start, limit) for pattern in self._known)
            # "Engine 3 go to rehab" is one clause, and "all" in "all the hose" is nobody's name.
            closed = end and (end == limit or self._message.stop_before(end) or self._runs_into_another(end))
            if not closed:
                end = next((at for at in range(start + 1, limit) if self._cuts(at)), limit)
            yield Clause(range(start, end), bool(closed))
            start = end

    def _runs_into_another(self, at: int) -> bool:
        return not self._texts[at - 1].isupper() and self.opens_here(at)

    def _cuts(self, at: int) -> bool:
        if self._message.stop_before(at) or self._texts[at] in JOINS - {"and"}:
            return True
        if self._texts[at] == "and":
            return at + 1 < len(self._texts) and self._opens.opens(self._line, at + 1)
        before = self._texts[at - 1]
        subject = self._texts[at] in ("we", "i", "he", "she", "they") and before not in self._marks["leads_on"]
        return subject or (before in self._marks["closers"] and self._opens.opens(self._line, at))
