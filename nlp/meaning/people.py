"""Reads who is in trouble, how many a crew counts and who is inside, by the rules of `nlp/data/people.toml`."""

from collections.abc import Iterator
from functools import cache

from nlp.accountability import People
from nlp.clauses.message import FRACTION, Message
from nlp.data_files import table
from nlp.meaning.forms import either, kind_table, notation_with
from nlp.pattern_index import PatternIndex

LARGEST_CREW = 12
_MOST_NAMES = 12
_UNREAL = frozenset({"not", "no", "never", "nobody", "if", "when", "once", "until", "unless", "before", "want"})
# Said of these signs, a denial or a condition means that it is not so.
_ASSERTED = frozenset(
    {"in_trouble", "safe", "inside", "sent_in", "another", "found", "under", "own_trouble", "another_down"}
)


class PeopleReader:
    def __init__(self) -> None:
        data = table("people")
        notation = notation_with(kind_table("par")["parts"], data["parts"])
        lines = ((rule["sign"], line) for rule in data["rule"] for line in rule["say"].splitlines() if line.strip())
        self._index = PatternIndex([(sign, notation.compile(line)) for sign, line in lines])
        self._whole = frozenset(rule["sign"] for rule in data["rule"] if rule.get("whole"))
        self._counts = [(either(notation, rule["say"]), rule.get("add", 0), "each" in rule) for rule in data["count"]]
        self.words = frozenset(notation.words)

    def runs(self, message: Message) -> dict[str, list[range]]:
        """The words that show each sign."""
        found: dict[str, list[range]] = {}
        for sign, pattern in self._index.candidates(message.present):
            for run in (range(*match) for match in pattern.matches(message.line)):
                whole = len(run) == len(message.words) and message.words[-1].stop != "?"
                if (whole or sign not in self._whole) and (sign not in _ASSERTED or _is_asserted(message, run)):
                    found.setdefault(sign, []).append(run)
        return {sign: sorted(runs, key=lambda run: run.start)[:_MOST_NAMES] for sign, runs in found.items()}

    def people(self, message: Message, runs: dict[str, list[range]], counting: bool, mayday: bool) -> People:
        """`counting` says that the message is of a kind in which a number may be a head count."""

        def names(*signs: str) -> tuple[str, ...]:
            said = (name for sign in signs for run in runs.get(sign, ()) for name in message.names(run))
            return tuple(dict.fromkeys(said))[:_MOST_NAMES]

        def units(sign: str) -> tuple[str, ...]:
            return tuple(dict.fromkeys(unit for run in runs.get(sign, ()) for unit in message.units(run)))

        safe = names("safe")
        in_trouble = names("in_trouble", *["excepted"] * counting, *["mayday_of"] * mayday)
        if not in_trouble or "own_trouble" in runs:
            # Whoever gives a name in a call is the one in trouble, unless the call is for somebody else.
            in_trouble = tuple(
                dict.fromkeys((*(name for name in names("gives_name") if name not in safe), *in_trouble))
            )
        counts = sorted(self.counts(message)) if counting else []
        if counting and not counts and (listed := max(runs.get("crew", ()), key=len, default=None)):
            # Whoever lists the crew is one of it.
            counts = [len(message.names(listed)) + 1] if message.names(listed) else []
        return People(
            heads=counts[0] if counts else None,
            of=counts[-1] if counts and counts[-1] > counts[0] else None,
            crew=names("crew") if counting else (),
            in_trouble=in_trouble,
            belongs_to=units("of_unit") if in_trouble and names("of_unit") == in_trouble else (),
            safe=safe + units("safe"),
            named=message.names(range(len(message.words)))[:_MOST_NAMES],
            inside=tuple(dict.fromkeys(next(iter(message.crews(run)), "") for run in runs.get("inside", ()))),
            under=units("under"),
            signs=tuple(runs),
        )

    def counts(self, message: Message) -> Iterator[int]:
        taken: set[int] = set()
        for pattern, add, each in self._counts:
            for start, end in pattern.matches(message.line):
                figures = [
                    at for at in range(start, end) if message.texts[at].isdecimal() or message.texts[at] == FRACTION
                ]
                if not taken.isdisjoint(figures) or "air" in message.texts[max(start - 3, 0) : start + 1]:
                    continue
                taken.update(figures)
                numbers = [int(n) for at in figures for n in message.words[at].text.split("/") if len(n) < 3]
                found = numbers if each else [max(numbers, default=0) + add]
                if found and all(0 < number <= LARGEST_CREW for number in found):
                    yield from found


def _is_asserted(message: Message, run: range) -> bool:
    start, end = message.line.clause(run.start, run.stop, 3)
    return _UNREAL.isdisjoint(message.texts[start : run.start]) and not (
        message.words[end - 1].stop == "?" and message.texts[start] in ("is", "are", "did", "has", "who")
    )


@cache
def people_reader() -> PeopleReader:
    return PeopleReader()
