"""Compiles the notation of the grammar files, which docs/reading.md describes, to regular expressions."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import cached_property

from nlp.data_files import entries, table
from nlp.line import NUMBER, Line

_LEXEME = re.compile(r"\.\.\.?|<[\w-]+>|[()\[\]|*^$!,]|[^\s()\[\]|*^$!,<]+")
_CLOSERS = {"(": ")", "[": "]"}
_ANY_WORD = r"[^ ,.?][^ ]* "
_STOP = r"[,.?] "
MOST_CUES = 4

Cues = tuple[frozenset[str], ...]
"""Sets of words, the rarest first. No text can match unless it holds a word from each."""


@dataclass(frozen=True)
class Pattern:
    source: str
    expression: str
    cues: Cues

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(" " + self.expression)

    def matches(self, line: Line) -> list[tuple[int, int]]:
        """The first word of each match, and the word after its last."""
        found, at = [], 0
        while match := self._compiled.search(line.text, at):
            before, after = match.span()
            start, end = bisect_left(line.offsets, before + 1), bisect_left(line.offsets, after)
            if end > start:
                found.append((start, end))
            at = after - 1 if after > before + 1 else after
        return found

    def could_match(self, present: Set[str]) -> bool:
        return not any(map(present.isdisjoint, self.cues))

    def opens(self, line: Line, start: int) -> bool:
        """Whether a match begins at this word."""
        return self._compiled.match(line.text, line.offsets[start] - 1) is not None

    def fills(self, line: Line, start: int, end: int) -> bool:
        """Whether a match is exactly this run of words."""
        last = line.offsets[end - 1] + len(line.texts[end - 1]) + 1
        return self._compiled.fullmatch(line.text, line.offsets[start] - 1, last) is not None


class Notation:
    """Every repetition is bounded, so a search takes time in proportion to the text."""

    def __init__(self, classes: Mapping[str, str]) -> None:
        marks = table("notation")
        self.words: set[str] = set()
        """Every word that a pattern names."""
        self._sources = classes
        self._classes: dict[str, tuple[str, Cues]] = {}
        self._common = frozenset(entries(marks["common"]))
        behind = "".join(f"|(?<= {word} )" for word in entries(marks["opens_clause"]))
        plain = f"(?:(?!(?:{'|'.join(entries(marks['never_skipped']))}) ){_ANY_WORD})"
        self._marks = {
            "^": f"(?:(?<={_STOP}){behind})",
            "$": f"(?={_STOP}|(?:{'|'.join(entries(marks['closes_clause']))}) )",
            ",": f"(?:{_STOP})",
            "_": plain,
            "..": f"{plain}{{0,4}}?",
            "...": f"(?:{_STOP}|{plain}){{0,10}}?",
        }

    def compile(self, source: str) -> Pattern:
        return Pattern(source, *self._parse(source))

    def _parse(self, source: str) -> tuple[str, Cues]:
        lexemes = _LEXEME.findall(source)[::-1]
        parsed = self._choice(lexemes)
        if lexemes:
            raise ValueError(f"unopened {lexemes[-1]!r} in the pattern {source!r}")
        return parsed

    def _choice(self, lexemes: list[str]) -> tuple[str, Cues]:
        options = [self._sequence(lexemes)]
        while lexemes and lexemes[-1] == "|":
            lexemes.pop()
            options.append(self._sequence(lexemes))
        expression = f"(?:{'|'.join(expression for expression, _ in options)})"
        if not all(cues for _, cues in options):
            return expression, ()
        ranks = range(max(len(cues) for _, cues in options))
        return expression, tuple(frozenset().union(*(cues[rank % len(cues)] for _, cues in options)) for rank in ranks)

    def _sequence(self, lexemes: list[str]) -> tuple[str, Cues]:
        expression, cues = "", list[frozenset[str]]()
        while lexemes and lexemes[-1] not in "|)]":
            part, needed = self._item(lexemes)
            if lexemes and lexemes[-1] == "*":
                lexemes.pop()
                part, needed = f"(?:{part}){{0,4}}", ()
            expression += part
            cues += needed
        if len(cues) > 1:
            cues.sort(key=lambda words: len(words) + 50 * len(words & self._common))
        return expression, tuple(cues[:MOST_CUES])

    def _item(self, lexemes: list[str]) -> tuple[str, Cues]:
        lexeme = lexemes.pop()
        if lexeme in self._marks:
            return self._marks[lexeme], ()
        if lexeme == "!":
            return f"(?!{self._item(lexemes)[0]})", ()
        if lexeme in _CLOSERS:
            expression, cues = self._choice(lexemes)
            if not lexemes or lexemes.pop() != _CLOSERS[lexeme]:
                raise ValueError(f"unclosed {lexeme!r} before {expression[:60]!r}")
            return (expression, cues) if lexeme == "(" else (f"{expression}?", ())
        if lexeme.startswith("<"):
            name = lexeme[1:-1]
            if name not in self._classes:
                self._classes[name] = self._parse(" | ".join(self._sources[name].strip().splitlines()))
            return self._classes[name]
        words = [form for word in lexeme.split("/") for form in _forms(word)]
        # Endings are made by rule and are not all real, so they must not stop a typo from being mended.
        self.words.update(word.rstrip("~") for word in lexeme.split("/") if word)
        listed = "|".join(r"\d[^ a-z]*" if word == NUMBER else word for word in words)
        # Every group costs time to compile, and the stand-downs have thousands of words.
        return f"(?:{listed}) " if len(words) > 1 else f"{listed} ", (frozenset(words),)


def _forms(word: str) -> list[str]:
    """Gives "collapse~" with each regular ending."""
    if not word.endswith("~"):
        return [word]
    word = word[:-1]
    stem = word + word[-1] if re.fullmatch("[^aeiou]*[aeiou][bdgmnpt]", word) else word.removesuffix("e")
    return [word, word + ("es" if word.endswith(("s", "sh", "ch")) else "s"), stem + "ed", stem + "ing"]
