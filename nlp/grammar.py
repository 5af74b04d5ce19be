"""The rules in `nlp/data`, and the search for those that a message satisfies."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from nlp.data_files import entries, table
from nlp.line import NUMBER, Line
from nlp.moods import Mood, Moods
from nlp.pattern_index import PatternIndex
from nlp.patterns import Notation, Pattern
from nlp.reading import Details

ACT_FILES = ("exchange", "status", "arrival", "benchmarks", "reports", "roll_call", "hazards", "mayday", "distress",
             "worries", "casualties", "resources", "requests")  # fmt: skip


@dataclass(frozen=True, eq=False)
class Rule:
    """Ways to say one thing. `name` is an act ("par:missing"), or a sign ("@arrival") that other rules depend on."""

    name: str
    say: tuple[Pattern, ...] = ()
    unless: tuple[Pattern, ...] = ()
    never: int = 0
    only_with: frozenset[str] = frozenset()
    not_with: frozenset[str] = frozenset()
    details: Details = Details()  # noqa: RUF009 (frozen)

    @cached_property
    def kind(self) -> str:
        return self.name.partition(":")[0]

    @cached_property
    def is_sign(self) -> bool:
        return self.name.startswith("@")

    def fits(self, known: set[str]) -> bool:
        return known.isdisjoint(self.not_with) and not (self.only_with and known.isdisjoint(self.only_with))


class Hit(NamedTuple):
    rule: Rule
    start: int
    end: int


class Grammar:
    def __init__(self) -> None:
        self._notation = Notation(table("classes"))
        self._moods = Moods()
        self.rules = [self._rule(entry) for name in ACT_FILES for entry in table(f"acts/{name}")["rule"]]
        self._cues = {
            self._rule({**entry, "act": entry["mood"], "mood": "any"}): (Mood[entry["mood"].upper()], entry["reach"])
            for entry in table("moods")["cue"]
        }
        self.patterns: list[tuple[Rule, Pattern]] = [
            (rule, pattern) for rule in (*self._cues, *self.rules) for pattern in rule.say
        ]
        self._sayings = len(self.patterns)
        self._veto_bits: dict[Rule, int] = {}
        for rule in (*self._cues, *self.rules):
            self._veto_bits[rule] = (1 << len(rule.unless)) - 1 << len(self.patterns)
            self.patterns += [(rule, pattern) for pattern in rule.unless]
        self.words = frozenset(self._notation.words)
        self._index = PatternIndex(self.patterns)

    def matches(self, line: Line, local: Iterable[Hit] = ()) -> list[Hit]:
        """Every rule whose words are there, in a mood that counts. `local` are a department's phrases."""
        present = set(line.texts)
        if any(text[0].isdecimal() for text in present):
            present.add(NUMBER)
        found, cues = list(local), []
        possible = self._index.possible(present)
        for rule, pattern in self._index.listed(possible & (1 << self._sayings) - 1):
            for start, end in pattern.matches(line):
                found.append(Hit(rule, start, end))
        vetoed: dict[Rule, set[int]] = {}
        standing = []
        for hit in found:
            rule = hit.rule
            if rule.unless:
                if rule not in vetoed:
                    vetoed[rule] = self._covered(possible & self._veto_bits[rule], line)
                if not vetoed[rule].isdisjoint(range(hit.start, hit.end)):
                    continue
            if rule in self._cues:
                cues.append((*self._cues[rule], hit.start, hit.end))
            else:
                standing.append(hit)
        if not cues and "?" not in line.text:
            return standing
        moods = self._moods.colour(line, cues)
        return [hit for hit in standing if not moods[hit.start] & hit.rule.never]

    @staticmethod
    def in_context(standing: list[Hit], signs: Collection[str]) -> list[Hit]:
        """The matches that fit with one another and with the `signs` known beforehand, and those signs too."""
        # Signs are settled first, since acts depend on them.
        known = _names(standing, signs)
        standing = [hit for hit in standing if not hit.rule.is_sign or hit.rule.fits(known)]
        known = _names(standing, signs)
        standing = [hit for hit in standing if hit.rule.is_sign or hit.rule.fits(known)]
        return standing + [_sign(name) for name in signs]

    @staticmethod
    def moods_barred(stance: str) -> int:
        return sum(Mood[mood.upper()].value for mood in entries(table("moods")["never"][stance]))

    def _covered(self, vetoes: int, line: Line) -> set[int]:
        covered: set[int] = set()
        for _, pattern in self._index.listed(vetoes):
            for start, end in pattern.matches(line):
                covered.update(range(start, end))
        return covered

    def _rule(self, entry: dict[str, Any]) -> Rule:
        say, unless = (
            tuple(self._notation.compile(source) for source in entry.get(key, "").splitlines() if source.strip())
            for key in ("say", "unless")
        )
        only_with, not_with = (frozenset(entries(entry.get(key, ""))) for key in ("only_with", "not_with"))
        never = self.moods_barred(entry.get("mood", "fact"))
        return Rule(entry["act"], say, unless, never, only_with, not_with, Details(**entry.get("details", {})))


def _names(hits: list[Hit], signs: Collection[str]) -> set[str]:
    names = set(signs)
    for rule, _, _ in hits:
        if (rule.is_sign or not rule.only_with) and rule.not_with.isdisjoint(signs):
            names.add(rule.name)
            names.add(rule.kind)
    return names


@cache
def _sign(name: str) -> Hit:
    return Hit(Rule(name), 0, 0)


@cache
def built_in() -> Grammar:
    return Grammar()
