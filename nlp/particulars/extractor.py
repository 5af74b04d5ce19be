"""The reader's one way in to concepts and details."""

from collections.abc import Sequence

from nlp.particulars.concepts import slips
from nlp.particulars.details import describe, details_of
from nlp.particulars.passage import BOOKS, Passage, cues
from nlp.reading import Act, Concept
from nlp.vocabulary import Vocabulary
from nlp.words import Word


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

    def _passage(self, words: Sequence[Word], text: str) -> Passage:
        # A message is asked about once for each of its acts, and is read only the first time.
        passage = self._latest
        if passage.text != text or (passage.source is not words and passage.source != words):
            passage = self._latest = Passage(words, text)
        return passage
