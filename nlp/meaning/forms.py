"""Loads the closed grammar of stand-downs from `nlp/data/stand_downs/`."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from nlp.accountability import StandDown
from nlp.data_files import entries, table
from nlp.pattern_index import PatternIndex
from nlp.patterns import Notation, Pattern

_PATTERNS = ("agrees", "against", "worries", "hints")
_LISTS = ("subjects", "topic", "business", "explains", "barred_by", "gives_way_to")
_SWITCHES = ("lenient", "closed", "names_others")


@dataclass(frozen=True)
class Form:
    """Ways to say one stand-down, each a whole clause."""

    clause: Pattern
    """The sayings with what may lead into and follow them."""
    sayings: tuple[Pattern, ...]
    act: str | None = None
    scope: str | None = None
    alone: bool = False
    """It names no subject, so it counts only where nothing before it could be one."""
    asks: bool = False
    restates: bool = False
    examples: tuple[str, ...] = ()


@dataclass(frozen=True)
class Kind:
    """All the grammar of one stand-down. docs/stand-downs.md explains each key."""

    name: StandDown
    forms: tuple[Form, ...]
    harmless: Pattern
    agrees: Pattern | None
    against: Pattern | None
    worries: Pattern | None
    hints: Pattern | None
    subjects: frozenset[str]
    topic: frozenset[str]
    business: frozenset[str]
    explains: frozenset[str]
    barred_by: frozenset[str]
    gives_way_to: frozenset[str]
    lenient: bool
    closed: bool
    names_others: bool


class Doubt(NamedTuple):
    """A clause with all of some traits and none of others bears on a stand-down, whatever weight it has."""

    all: frozenset[str]
    none: frozenset[str]


def _doubt(line: str) -> Doubt:
    traits = line.partition("#")[0].split()
    return Doubt(*(frozenset(t.lstrip("!") for t in traits if t.startswith("!") == barred) for barred in (False, True)))


def _lines(source: str) -> list[str]:
    return [line.strip() for line in source.splitlines() if line.strip()]


def either(notation: Notation, *sources: str) -> Pattern:
    return notation.compile(" | ".join(line for source in sources for line in _lines(source)))


def kind_table(name: str) -> dict[str, Any]:
    """A file that is `like` another takes from it whatever it does not say itself."""
    own = table(f"stand_downs/{name}")
    if "like" not in own:
        return own
    base = {
        key: value
        for key, value in kind_table(own["like"]).items()
        if key not in ("act", "hints", "explains", "gives_way_to")
    }
    return {**base, **own, "parts": {**base["parts"], **own.get("parts", {})}}


def notation_with(*parts: Mapping[str, str]) -> Notation:
    common = table("stand_downs/common")
    classes = {
        **table("classes"),
        **common["parts"],
        "lead": common["phrases"]["lead"],
        "tail": common["phrases"]["tail"],
    }
    return Notation({name: source for each in (classes, *parts) for name, source in each.items()})


class Forms:
    def __init__(self, local: Iterable[tuple[str, str]] = ()) -> None:
        """`local` holds a department's own phrases, each with its act and in normalised spelling."""
        common = table("stand_downs/common")
        notation = notation_with()
        self.phrases = {name: either(notation, source) for name, source in common["phrases"].items()}
        self.marks = {name: frozenset(entries(listing)) for name, listing in common["words"].items()}
        self.words = set(notation.words).union(*self.marks.values())
        self.doubtful = frozenset().union(
            *(self.marks[name] for name in ("denials", "conditions", "plans", "hedges", "leads_on"))
        )
        self.doubts = [_doubt(line) for line in _lines(common["doubts"])]
        self.threshold = float(common["threshold"])
        local = list(local)
        self.kinds = [self._kind(name, local) for name in StandDown]
        numbered = [(kind, at, form) for kind in self.kinds for at, form in enumerate(kind.forms)]
        self._index = PatternIndex([((kind, at), saying) for kind, at, form in numbered for saying in form.sayings])

    def possible(self, present: Set[str]) -> dict[StandDown, list[Form]]:
        """The forms of each kind that a message with these words could hold."""
        found: dict[StandDown, dict[int, Form]] = {}
        for (kind, at), _ in self._index.candidates(present):
            found.setdefault(kind.name, {})[at] = kind.forms[at]
        return {name: list(forms.values()) for name, forms in found.items()}

    def _kind(self, name: StandDown, local: list[tuple[str, str]]) -> Kind:
        data = kind_table(name)
        notation = notation_with(data.get("parts", {}))
        written = [{"act": data.get("act"), **form} for form in data["form"]]
        acts = {form["act"] for form in written}
        written += [{"act": act, "say": phrase} for act, phrase in local if act in acts]
        harmless = " | ".join(
            _lines(table("stand_downs/common")["phrases"]["harmless"] + "\n" + data.get("harmless", ""))
        )
        patterns = {key: either(notation, data[key]) if data.get(key) else None for key in _PATTERNS}
        lists = {key: frozenset(entries(data.get(key, ""))) for key in _LISTS}
        keys: dict[str, Any] = {**patterns, **lists, **{key: data.get(key, False) for key in _SWITCHES}}
        kind = Kind(
            name,
            tuple(_form(notation, **form) for form in written),
            # After "but", even a bare call sign is an exception.
            notation.compile(f"!(but) <lead>* ({harmless} | <lead> | <tail>) <tail>*"),
            **keys,
        )
        self.words |= notation.words | kind.topic | kind.business
        return kind


def _form(notation: Notation, say: str, examples: Iterable[str] = (), **keys: Any) -> Form:
    sayings = _lines(say)
    clause = notation.compile(f"<lead>* ({' | '.join(sayings)}) <tail>*")
    return Form(clause, tuple(map(notation.compile, sayings)), examples=tuple(examples), **keys)


@cache
def forms(local: tuple[tuple[str, str], ...] = ()) -> Forms:
    return Forms(local)
