"""The normalised word that every later step reads."""

from typing import NamedTuple


class Word(NamedTuple):
    """One word in its common spelling. The words of one contraction or abbreviation share its offsets."""

    text: str
    """Lower case, typos and synonyms mended, numbers in digits: "2", "2nd", "2.5", "3/4", "10-4", "engine 2"."""
    start: int
    end: int
    clause: int = 0
    unit: str | None = None
    """The canonical name, when the word is a numbered or lettered call sign: "Engine 2", "Division Charlie"."""
    stop: str = ""
    """The punctuation that ends a clause here: "," for a pause, "." for a full stop, "?" for a question."""
