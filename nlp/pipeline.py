"""The spaCy pipeline, which matches a department's own phrases against the normalised words."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import spacy
from spacy.matcher import PhraseMatcher
from spacy.tokens import Doc

from nlp.grammar import Grammar, Hit, Rule
from nlp.line import Line
from nlp.reading import ActKind, Details

_OTHER = "…"
_ALWAYS_COUNT = frozenset({ActKind.MAYDAY, ActKind.DISTRESS, ActKind.EVACUATE, ActKind.HAZARD})


class LocalPhrases:
    def __init__(self, phrases: Mapping[str, Sequence[str]], texts: Callable[[str], list[str]]) -> None:
        self._vocab = spacy.blank("en").vocab
        self._matcher = PhraseMatcher(self._vocab)
        self._rules: dict[int, Rule] = {}
        self._known: set[str] = set()
        for name, sayings in phrases.items():
            kind = ActKind(name.partition(":")[0])
            urgent = kind in _ALWAYS_COUNT and not name.endswith(":cleared")
            details = Details(manner="call") if kind in (ActKind.MAYDAY, ActKind.DISTRESS) and urgent else Details()
            rule = Rule(name, never=Grammar.moods_barred("danger" if urgent else "intent"), details=details)
            if kind in (ActKind.BENCHMARK, ActKind.STATUS, ActKind.PAR, ActKind.SIZE_UP):
                rule = Rule(name, never=Grammar.moods_barred("fact"))
            spelt = [words for words in map(texts, sayings) if words]
            self._rules[self._vocab.strings.add(name)] = rule
            self._matcher.add(name, [Doc(self._vocab, words=words) for words in spelt])
            self._known.update(word for words in spelt for word in words)

    def hits(self, line: Line) -> Iterator[Hit]:
        if self._known.isdisjoint(line.texts):
            return
        # spaCy keeps every word that it is shown, so those in no phrase are all shown as one.
        doc = Doc(self._vocab, words=[text if text in self._known else _OTHER for text in line.texts])
        for name, start, end in self._matcher(doc):
            yield Hit(self._rules[name], start, end)
