"""Reads who is in trouble, how many a crew counts and who is inside, by the rules of `nlp/data/people.toml`."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from nlp.clauses.statement import Statement
from nlp.grammar.files import data_file
from nlp.grammar.notation import FRACTION, NAME, named_words
from nlp.grammar.parts import word_list
from nlp.grammar.patterns import any_line
from nlp.grammar.rules import KEYS, PatternIndex, Rules, rule_of
from nlp.meaning.particulars.details import LARGEST_CREW
from nlp.meaning.stand_downs.forms import parts_of

Runs = dict[str, list[range]]
"""The words that show each sign."""

_MOST_NAMES = 12
# Said of these signs, a denial or a condition means that it is not so.
_ASSERTED = frozenset(
    {"in_trouble", "safe", "inside", "sent_in", "another", "found", "under", "own_trouble", "another_down"}
)


class PeopleReader:
    def __init__(self) -> None:
        file = data_file("people").check_keys("thresholds", "parts", "rule", "count")
        parts = parts_of("par").with_own(file)
        signs = [
            rule_of(entry.text("sign"), entry, parts, details={"whole": entry.values.get("whole", False)})
            for entry in file.entries("rule")
            if entry.check_keys(*KEYS, "whole", needed=("sign", "say"))
        ]
        self.rules = Rules(signs)
        counts = [entry.check_keys("add", "each", "examples", needed=("say",)) for entry in file.entries("count")]
        counting = [(entry.values, any_line(entry, "say", parts)) for entry in counts]
        self._counts = PatternIndex(counting)
        self.patterns = [*self.rules.patterns, *(pattern for _, pattern in counting)]
        self.words = self.rules.words | named_words(*(pattern.node for _, pattern in counting))

    def runs(self, statement: Statement) -> Runs:
        found: Runs = {}
        line = statement.line
        for hit in self.rules.hits(line):
            rule, run = hit.rule, range(hit.start, hit.end)
            if rule.details["whole"] and (len(run) < len(line.words) or line.stops[-1] == "?"):
                continue
            if rule.name not in _ASSERTED or _is_asserted(statement, run):
                found.setdefault(rule.name, []).append(run)
        for runs in found.values():
            if len(runs) > 1:
                runs[:] = sorted(runs, key=lambda run: run.start)[:_MOST_NAMES]
        return found

    def people(self, statement: Statement, runs: Runs, counting: bool, mayday: bool) -> dict[str, Any]:
        """Fields of `People`. `counting` says that in a message of this kind a number may be a head count."""
        said = self._named(statement, runs, counting, mayday) if NAME in statement.present else {}
        counts = sorted(self.counts(statement)) if counting else []
        if counting and not counts and (listed := max(runs.get("crew", ()), key=len, default=None)):
            # Whoever lists the crew is one of it.
            counts = [len(statement.names(listed)) + 1] if statement.names(listed) else []
        if counts:
            said |= {"heads": counts[0], "of": counts[-1] if counts[-1] > counts[0] else None}
        if "safe" in runs:
            said["safe"] = said.get("safe", ()) + _units(statement, runs["safe"])
        if "inside" in runs:
            said["inside"] = tuple(dict.fromkeys(next(iter(statement.crews(run)), "") for run in runs["inside"]))
        if "under" in runs:
            said["under"] = _units(statement, runs["under"])
        return said

    def _named(self, statement: Statement, runs: Runs, counting: bool, mayday: bool) -> dict[str, Any]:
        def names(*signs: str) -> tuple[str, ...]:
            said = (name for sign in signs for run in runs.get(sign, ()) for name in statement.names(run))
            return tuple(dict.fromkeys(said))[:_MOST_NAMES]

        safe = names("safe")
        in_trouble = names("in_trouble", *["excepted"] * counting, *["mayday_of"] * mayday)
        if not in_trouble or "own_trouble" in runs:
            # Whoever gives a name in a call is the one in trouble, unless the call is for somebody else.
            in_trouble = tuple(
                dict.fromkeys((*(name for name in names("gives_name") if name not in safe), *in_trouble))
            )
        own = in_trouble and names("of_unit") == in_trouble
        return {
            "crew": names("crew") if counting else (),
            "in_trouble": in_trouble,
            "belongs_to": _units(statement, runs["of_unit"]) if own else (),
            "safe": safe,
            "named": statement.names(range(len(statement.words)))[:_MOST_NAMES],
        }

    def counts(self, statement: Statement) -> Iterator[int]:
        taken: set[int] = set()
        for rule, pattern in self._counts.candidates(statement.present):
            for start, end in pattern.matches(statement.line):
                figures = [
                    at for at in range(start, end) if statement.texts[at].isdecimal() or statement.texts[at] == FRACTION
                ]
                if not taken.isdisjoint(figures) or "air" in statement.texts[max(start - 3, 0) : start + 1]:
                    continue
                if statement.texts[start] == "all" and self._counts_things(statement, end):
                    continue
                taken.update(figures)
                numbers = [int(n) for at in figures for n in statement.words[at].text.split("/") if len(n) < 3]
                found = numbers if "each" in rule else [max(numbers, default=0) + rule.get("add", 0)]
                if found and all(0 < number <= LARGEST_CREW for number in found):
                    yield from found

    def _counts_things(self, statement: Statement, end: int) -> bool:
        """ "All three suites" counts no heads. Beside the word PAR any count does, since a short one is an alarm."""
        follows = statement.texts[end] if end < len(statement.texts) and not statement.words[end - 1].stop else ""
        return follows.endswith("s") and follows not in self.words and "par" not in statement.present


def _units(statement: Statement, runs: list[range]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(unit for run in runs for unit in statement.units(run)))


def _is_asserted(statement: Statement, run: range) -> bool:
    start, end = statement.line.clause(run.start, run.stop, 3)
    return word_list("unreal").isdisjoint(statement.texts[start : run.start]) and not (
        statement.words[end - 1].stop == "?" and statement.texts[start] in ("is", "are", "did", "has", "who")
    )


@cache
def people_reader() -> PeopleReader:
    return PeopleReader()
