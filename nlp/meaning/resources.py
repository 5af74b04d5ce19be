"""Reads which units a request or a dispatch names, and how many of each kind it wants."""

from collections.abc import Collection, Mapping
from itertools import takewhile

from nlp.grammar.files import data_file
from nlp.grammar.line import Line
from nlp.reading import Wanted

_MOST_WANTED = 20
_LOOK_BACK = 4
_EVERYDAY = frozenset({"truck", "trucks", "bus"})
_ENDS_A_THING = frozenset({"and", "plus"})
_OF_A_CALL = frozenset({"fire", "response", "assignment"})


class Resources:
    def __init__(self, kinds: Mapping[str, str], agencies: Collection[str] = ()) -> None:
        """Members may go by the name of one of the `agencies` and a number, which makes it no kind to send for."""
        wanted = data_file("units").section("wanted")
        never = {*wanted.values["never"], *agencies}
        self._kinds = {word: kind for word, kind in kinds.items() if len(word) > 3 and kind not in never}
        self._kinds |= wanted.section("kinds").keys_by_item()
        self._one = frozenset(wanted.listed("one"))
        self._between = frozenset(wanted.listed("between"))
        self._less = frozenset(wanted.listed("less"))
        self._not_ours = frozenset(wanted.listed("not_ours"))
        self._not_sources = frozenset(data_file("parties").listed("not_in_names")) | set(wanted.listed("no_source"))

    def wanted(self, line: Line, start: int, end: int) -> tuple[Wanted, ...]:
        found = []
        for at, kind in self._named(line, start, end):
            count, opening = self._count(line, at)
            if count and not self._left_out(line, at):
                found.append(Wanted(kind, count, self._source(line, opening, at)))
        return tuple(found)

    def minus(self, line: Line, start: int, end: int) -> tuple[str, ...]:
        kinds = [kind for at, kind in self._named(line, start, end) if self._left_out(line, at)]
        units = [line.words[at].unit for at in range(start, end) if self._left_out(line, at)]
        return tuple(dict.fromkeys([*kinds, *filter(None, units)]))

    def names_any(self, line: Line, start: int, end: int) -> bool:
        return bool(self._named(line, start, end) or line.units(start, end))

    def _named(self, line: Line, start: int, end: int) -> list[tuple[int, str]]:
        named, at = [], start
        while at < end:
            pair = line.texts[at : at + 2]
            size = len(pair) if " ".join(pair) in self._kinds and not line.words[at].stop else 1
            kind = self._kinds.get(" ".join(line.texts[at : at + size]))
            # Neither "a brush fire" nor "a first alarm brush" asks for a brush truck.
            of_an_alarm = at and line.texts[at - 1] == "alarm" and not line.stops[at - 1]
            of_a_call = not _OF_A_CALL.isdisjoint(line.texts[at + size : at + size + 1])
            # In "Rescue 3 for rehab" the last word is what it is wanted for.
            purpose = at > 1 and line.texts[at - 1] == "for" and bool(line.words[at - 2].unit)
            if kind and not (of_a_call or of_an_alarm or purpose or self._is_something_else(line, at, at + size)):
                named.append((at, kind))
            at += size
        return named

    def _is_something_else(self, line: Line, at: int, after: int) -> bool:
        """A salt truck is no truck company, and "a rescue boat" is one thing and not two."""
        text, runs_on = line.texts[at], not line.stops[after - 1]
        if text in _EVERYDAY:
            ahead = takewhile(lambda each: each not in _ENDS_A_THING, line.texts[after : line.clause(at, after)[1]])
            modifies_it = at > 0 and not line.stops[at - 1] and line.texts[at - 1] in self._not_ours
            follows_a_kind = at > 0 and not line.stops[at - 1] and line.texts[at - 1] in self._kinds
            return modifies_it or follows_a_kind or (text == "bus" and not self._not_ours.isdisjoint(ahead))
        following = line.texts[after] if runs_on and after < len(line.texts) else ""
        return following in self._kinds and following not in _EVERYDAY and not text.endswith("s")

    def _count(self, line: Line, at: int) -> tuple[int, int]:
        """How many, and where the words for them begin."""
        for before in range(at - 1, max(at - _LOOK_BACK, 0) - 1, -1):
            text = line.texts[before]
            if text.isdecimal() and len(text) < 3:
                return min(int(text), _MOST_WANTED), before
            if text == "couple" or text in self._one:
                return 2 if text == "couple" else 1, before
            # One word more may be a department's name: "two Salem tankers".
            if text not in self._between and (before < at - 1 or text in self._not_sources or line.stops[before]):
                break
        return 1, at

    def _left_out(self, line: Line, at: int) -> bool:
        before = [text for text in line.texts[max(at - 6, 0) : at] if text not in self._one]
        while before and (before[-1] in ("and", "or") or before[-1] in self._kinds):
            before.pop()
        return bool(before) and before[-1] in self._less

    def _source(self, line: Line, opening: int, at: int) -> str | None:
        """The department in "Salem with 2 tankers" or "an engine from Salem"."""
        texts, words = line.texts, line.words

        def names(each: int) -> bool:
            return texts[each].isalpha() and not words[each].unit and texts[each] not in self._not_sources

        first = last = 0
        if opening > 1 and texts[opening - 1] in ("with", "for"):
            first = last = opening - 1
            while first > max(last - _LOOK_BACK, 0) and names(first - 1) and not words[first - 1].stop:
                first -= 1
        elif at > 1 and texts[at - 1] == "is" and words[at - 1].start < words[at - 2].end + 1 and names(at - 2):
            first, last = at - 2, at - 1  # "Salem's tanker"
        elif texts[at + 1 : at + 2] == ["from"]:
            first = last = at + 2
            while last < min(first + _LOOK_BACK, len(texts)) and names(last) and not words[last - 1].stop:
                last += 1
        name = [text for text in texts[first:last] if text != "fire"]
        return " ".join(name).title() if name and not (len(name) == 1 and name[0] in self._kinds) else None
