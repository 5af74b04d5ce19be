"""One message's words, with what has been found in them so far."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache, cached_property

from nlp.particulars.concepts import find_concepts
from nlp.particulars.figures import with_whole_figures
from nlp.particulars.phrasebook import Match, Phrasebook, word_list
from nlp.reading import Concept, Span
from nlp.words import Word

BOOKS = ("building", "crews", "dispatches", "reports", "titles")

# No detail runs longer, and so a message of many acts and no punctuation is still read in linear time.
REACH = 60

_OPENING, _CLOSING = word_list("opening"), word_list("closing")


@cache
def cues(book: str) -> Phrasebook:
    return Phrasebook(book)


class Passage:
    """A `range` here is a run of words, by index."""

    def __init__(self, source: Sequence[Word], text: str) -> None:
        self.source, self.text = source, text
        self.words = with_whole_figures(source, text)
        self.whole = range(len(self.words))
        self._cues: dict[str, list[Match]] = {}

    @cached_property
    def concepts(self) -> tuple[Concept, ...]:
        return tuple(sorted(find_concepts(self.words, self.text), key=_start))

    @cached_property
    def _starts(self) -> list[int]:
        return [word.start for word in self.words]

    def cues(self, book: str, within: range) -> list[Match]:
        """The phrases of a data file that begin in these words."""
        if book not in self._cues:
            self._cues[book] = cues(book).find(self.words)
        found = self._cues[book]
        return found[bisect_left(found, within.start, key=_first) : bisect_left(found, within.stop, key=_first)]

    def concepts_in(self, within: range) -> Sequence[Concept]:
        if not within:
            return ()
        start, end = self.span(within)
        return self.concepts[
            bisect_left(self.concepts, start, key=_start) : bisect_left(self.concepts, end, key=_start)
        ]

    def covering(self, span: Span) -> range:
        return range(bisect_left(self._starts, span[0]), bisect_left(self._starts, span[1]))

    def span(self, run: range) -> Span:
        return self.words[run[0]].start, self.words[run[-1]].end

    def clause(self, run: range) -> range:
        """The run, widened to the punctuation on each side."""
        first = run.start
        while first > max(0, run.start - REACH) and not self.words[first - 1].stop:
            first -= 1
        return range(first, self.clause_end(max(run.start, run.stop - 1)))

    def clause_end(self, at: int) -> int:
        limit = min(len(self.words), at + REACH)
        return next((each + 1 for each in range(at, limit) if self.words[each].stop), limit)

    def before(self, at: int) -> str:
        """The word before this one in its clause, or nothing."""
        return self.words[at - 1].text if 0 < at <= len(self.words) and not self.words[at - 1].stop else ""

    def following(self, after: int) -> str:
        """The word that continues a clause at this index, or nothing."""
        return self.words[after].text if 0 < after < len(self.words) and not self.words[after - 1].stop else ""

    def trimmed(self, run: range) -> range:
        """The run without the words that only lead into it or on to the next: "we have", "and"."""
        first, after = run.start, run.stop
        while first < after and self.words[first].text in _OPENING:
            first += 1
        while first < after and self.words[after - 1].text in _CLOSING:
            after -= 1
        return range(first, after)

    def quote(self, *runs: range) -> str | None:
        """The speaker's own words, each run once."""
        said = (" ".join(self.text[slice(*self.span(run))].split()) for run in runs if run)
        return ", ".join(dict.fromkeys(said)) or None

    def without(self, run: range, taken: Sequence[range]) -> list[range]:
        """What is left of the run, cut at punctuation and wherever words were taken."""
        gone = {at for each in taken for at in each}
        pieces, first = [], run.start
        for at in run:
            if at in gone or self.words[at].stop:
                pieces.append(range(first, at + (at not in gone)))
                first = at + 1
        return [piece for piece in (*pieces, range(first, run.stop)) if piece]


def _start(concept: Concept) -> int:
    return concept.span[0]


def _first(match: Match) -> int:
    return match.first
