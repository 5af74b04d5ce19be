"""A message laid out as one string of normalised words, which is what patterns are matched against."""

from collections.abc import Sequence

from nlp.reading import Span
from nlp.words import Word

SELF = "SELF"
"""Stands for the call sign that the message is about: its sender's, or the only one that opens it."""
UNIT = "UNIT"
NUMBER = "#"


class Line:
    def __init__(self, words: Sequence[Word], own: str | None = None) -> None:
        self.words = words
        self.texts = [(SELF if word.unit == own else UNIT) if word.unit else word.text for word in words]
        self.offsets: list[int] = []
        pieces, length = [" . "], 3
        for text, word in zip(self.texts, words, strict=True):
            piece = f"{text} {word.stop} " if word.stop else text + " "
            self.offsets.append(length)
            pieces.append(piece)
            length += len(piece)
        if words and not words[-1].stop:
            pieces.append(". ")
        self.text = "".join(pieces)

    def span(self, start: int, end: int) -> Span:
        return self.words[start].start, self.words[end - 1].end

    def clause(self, start: int, end: int, reach: int = 16) -> tuple[int, int]:
        """Widens a run of words to the punctuation on each side, by no more than `reach` words."""
        lowest, highest = max(start - reach, 0), min(end + reach, len(self.words))
        while start > lowest and not self.words[start - 1].stop:
            start -= 1
        while end < highest and not self.words[end - 1].stop:
            end += 1
        return start, end

    def units(self, start: int, end: int) -> tuple[str, ...]:
        """The units named in a run of words, other than the sender."""
        named = (self.words[at].unit for at in range(start, end) if self.texts[at] == UNIT)
        return tuple(dict.fromkeys(name for name in named if name))
