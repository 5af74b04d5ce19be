"""The reader's one way in to concepts and details."""

from collections.abc import Sequence

from nlp.particulars.concepts import glossary, slips
from nlp.particulars.details import describe, details_of
from nlp.particulars.passage import BOOKS, Passage, cues
from nlp.particulars.phrasebook import data, word_list
from nlp.particulars.trouble import whereabouts
from nlp.reading import Act, Concept, Span
from nlp.vocabulary import Vocabulary
from nlp.words import Word


def known_words() -> set[str]:
    """Every word that a concept or a detail is found by."""
    listed = (word for name in data("words") if name != "street_names" for word in word_list(name))
    return {*glossary().stems, *(word for book in BOOKS for word in cues(book).stems), *listed}


class Extractor:
    """Each method takes the words of one message's body, and the text that their offsets index."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._natures = {code.lower(): nature for code, nature in vocabulary.activity_codes.items()}
        self._latest = Passage((), "")
        # Loaded now, so that the first transmission does not wait for them.
        slips()
        for book in BOOKS:
            cues(book)

    def concepts(self, words: Sequence[Word], text: str) -> tuple[Concept, ...]:
        return self._passage(words, text).concepts

    def enrich(self, act: Act, words: Sequence[Word], text: str) -> Act:
        """The act with its free-text details filled in. Whatever is already set is kept."""
        return details_of(act, self._passage(words, text), self._natures)

    def description(self, words: Sequence[Word], text: str) -> Act | None:
        """What an arrival report says of the building, and of what the crew is doing about it."""
        return describe(self._passage(words, text))

    def whereabouts(self, words: Sequence[Word], text: str, theirs: Span | None) -> tuple[str | None, ...]:
        """Where the speaker is, where somebody else is, and what is said of air. `theirs` is about the other."""
        return whereabouts(self._passage(words, text), theirs)

    def _passage(self, words: Sequence[Word], text: str) -> Passage:
        # A message is asked about once for each of its acts, and is read only the first time.
        passage = self._latest
        if passage.text != text or (passage.source is not words and passage.source != words):
            passage = self._latest = Passage(words, text)
        return passage
