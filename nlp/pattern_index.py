"""Tells which of many patterns a text could match, so that few need to be tried."""

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from nlp.patterns import MOST_CUES, Pattern

Owner = TypeVar("Owner")


class PatternIndex(Generic[Owner]):
    def __init__(self, patterns: Sequence[tuple[Owner, Pattern]]) -> None:
        """Gives each word one bit for each cue of each pattern that it meets."""
        self._patterns = patterns
        self._bits: dict[str, int] = {}
        self._given = 0
        for number, (_, pattern) in enumerate(patterns):
            for rank in range(MOST_CUES):
                bit = 1 << (rank * len(patterns) + number)
                if rank >= len(pattern.cues):
                    self._given |= bit
                    continue
                for word in pattern.cues[rank]:
                    self._bits[word] = self._bits.get(word, 0) | bit

    def possible(self, present: Iterable[str]) -> int:
        """One bit for each pattern whose cues are all present."""
        met, count = self._given, len(self._patterns)
        for word in present:
            met |= self._bits.get(word, 0)
        chosen = met
        for rank in range(1, MOST_CUES):
            chosen &= met >> (rank * count)
        return chosen

    def listed(self, chosen: int) -> list[tuple[Owner, Pattern]]:
        listed = []
        while chosen:
            highest = chosen.bit_length() - 1
            chosen ^= 1 << highest
            listed.append(self._patterns[highest])
        return listed[::-1]

    def candidates(self, present: Iterable[str]) -> list[tuple[Owner, Pattern]]:
        return self.listed(self.possible(present))
