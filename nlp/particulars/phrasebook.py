"""Finds the phrases of a data file in a transmission, the longest first.

A phrase is words in the normaliser's spelling, in any inflection. `(a|b)` is a choice, `[a]` is optional and `<name>`
is a list from the file's `lists` table. Articles inside a phrase are passed over. These stand for a class of word:
`#` a number, `#th` an ordinal, `@` a side's name, `@letter` A to D, `@bcd` B to D, `%floor` and `%side` a
division, `%unit` any other call sign.
"""

import re
import tomllib
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from nlp.data_files import entries
from nlp.particulars.stems import stem
from nlp.words import Word

ARTICLES = frozenset({"the", "a", "an", "your", "our", "my", "their", "his", "her", "that", "those", "this", "some"})
_LETTERS = {"a": "alpha", "b": "bravo", "c": "charlie", "d": "delta"}
_SIDES = {name: name for name in _LETTERS.values()} | {"adam": "alpha", "baker": "bravo", "david": "delta"}
_NUMBER = re.compile(r"\d+(?:[.-]\d+)?")
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th)")
_SYNTAX = re.compile(r"[()\[\]|]|[^\s()\[\]|]+")
_MOST_ARTICLES = 2


class Label(NamedTuple):
    """One meaning of a phrase, written `group:value/about`. `$` and `$2` are what its word classes matched."""

    group: str
    value: str
    about: str | None
    negated: bool


class Match(NamedTuple):
    first: int
    after: int
    labels: tuple[Label, ...]


class _Node:
    __slots__ = ("labels", "next")

    def __init__(self) -> None:
        self.next: dict[str, _Node] = {}
        self.labels: tuple[Label, ...] = ()


@cache
def data(name: str) -> dict[str, Any]:
    return tomllib.loads((files("nlp.particulars") / "data" / f"{name}.toml").read_text("utf-8"))


def word_list(name: str) -> frozenset[str]:
    return frozenset(entries(data("words")[name]))


@lru_cache(maxsize=8192)
def _keys(text: str, unit: str | None) -> tuple[tuple[str, str | None], ...]:
    """The ways in which a word can match, the most exact first, each with the value that it captures."""
    if unit:
        kind, _, name = unit.partition(" ")
        if kind in ("Division", "Sector") and name:
            return (("%floor", name),) if name.isdecimal() else (("%side", name.lower()),)
        return (("%unit", unit),)
    exact = (stem(text), None)
    if text in _SIDES:
        return exact, ("@", _SIDES[text])
    if text in _LETTERS:
        letter = exact, ("@letter", _LETTERS[text])
        return letter if text == "a" else (*letter, ("@bcd", _LETTERS[text]))
    if _NUMBER.fullmatch(text):
        return exact, ("#", text)
    ordinal = _ORDINAL.fullmatch(text)
    return (exact, ("#th", ordinal[1])) if ordinal else (exact,)


class Phrasebook:
    """The phrases of some data files. Where two labels claim the very same phrase, the first has it."""

    def __init__(self, *names: str) -> None:
        self._root = _Node()
        self._lists: dict[str, str] = {}
        self.stems: set[str] = set()
        for name in names:
            groups = dict(data(name))
            self._lists |= groups.pop("lists", {})
            for group, meanings in groups.items():
                for meaning, phrases in meanings.items():
                    labels = tuple(_label(group, each) for each in meaning.split())
                    for phrase in entries(phrases):
                        for node in self._grow([self._root], iter(_SYNTAX.findall(phrase))):
                            node.labels = node.labels or labels

    def _grow(self, start: list[_Node], pattern: Iterator[str]) -> list[_Node]:
        """Adds a pattern up to its closing bracket, and gives the nodes at which it can end."""
        ends: list[_Node] = []
        nodes = start
        for piece in pattern:
            if piece in ")]":
                break
            if piece == "|":
                ends, nodes = ends + nodes, start
            elif piece == "(":
                nodes = self._grow(nodes, pattern)
            elif piece == "[":
                nodes = nodes + self._grow(nodes, pattern)
            elif piece.startswith("<"):
                nodes = self._grow(nodes, iter(_SYNTAX.findall(self._lists[piece[1:-1]])))
            else:
                key = stem(piece)
                self.stems.add(key)
                nodes = [node.next.get(key) or node.next.setdefault(key, _Node()) for node in nodes]
        return ends + nodes

    def find(self, words: Sequence[Word]) -> list[Match]:
        """The phrases in order. None overlaps another or crosses punctuation."""
        keys = [_keys(word.text, word.unit) for word in words]
        openers = self._root.next
        matches: list[Match] = []
        resume = 0
        for at, ways in enumerate(keys):
            if at < resume or (ways[0][0] not in openers and len(ways) == 1):
                continue
            after, labels, captured = _longest(self._root, words, keys, at, ())
            if labels:
                matches.append(Match(at, after, _filled(labels, captured) if captured else labels))
                resume = after
        return matches


def _longest(
    node: _Node,
    words: Sequence[Word],
    keys: list[tuple[tuple[str, str | None], ...]],
    at: int,
    captured: tuple[str, ...],
    passed: int = _MOST_ARTICLES,
) -> tuple[int, tuple[Label, ...], tuple[str, ...]]:
    best: tuple[int, tuple[Label, ...], tuple[str, ...]] = (0, (), ())
    goes_on = not words[at].stop and at + 1 < len(words)
    for key, value in keys[at]:
        child = node.next.get(key)
        if child:
            now = captured if value is None else (*captured, value)
            found = _longest(child, words, keys, at + 1, now, 0) if goes_on and child.next else best
            if found[0] > best[0]:
                best = found
            elif child.labels and not best[0]:
                best = (at + 1, child.labels, now)
    if passed < _MOST_ARTICLES and goes_on and words[at].text in ARTICLES:
        found = _longest(node, words, keys, at + 1, captured, passed + 1)
        if found[0] > best[0]:
            best = found
    return best


def _label(group: str, written: str) -> Label:
    named, _, rest = written.rpartition(":")
    value, _, about = rest.replace("+", " ").partition("/")
    return Label(named or group, value.lstrip("!"), about or None, value.startswith("!"))


def _filled(labels: tuple[Label, ...], captured: tuple[str, ...]) -> tuple[Label, ...]:
    return tuple(
        Label(group, value.replace("$2", captured[-1]).replace("$", captured[0]), about, negated)
        for group, value, about, negated in labels
    )
