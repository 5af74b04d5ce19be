"""Works out which words are denied, asked, ordered, supposed or only hoped for, and so report nothing."""

from collections.abc import Iterable
from enum import IntFlag

from nlp.data_files import entries, table
from nlp.line import Line

_REACH = 14


class Mood(IntFlag):
    DENIED = 1
    ASKED = 2
    ORDERED = 4
    SUPPOSED = 8
    HOPED = 16
    HEARD = 32
    PAST = 64


class Moods:
    """A cue colours the words after it, as far as the end of its clause."""

    def __init__(self) -> None:
        scope = table("moods")["scope"]
        self._subjects = frozenset(entries(scope["subjects"]))
        self._binders = frozenset(entries(scope["binders"]))
        self._turns = frozenset(entries(scope["turns"]))
        self._verbs = frozenset(entries(scope["verbs"]))

    def colour(self, line: Line, cues: Iterable[tuple[Mood, str, int, int]]) -> list[int]:
        """The moods of each word, from cues of (mood, reach, first word, word after the last)."""
        moods = [0] * len(line.words)
        for mood, reach, start, end in cues:
            if reach == "back":
                covered = range(self._opening(line, start), start)
            else:
                covered = range(start + 1, self._closing(line, end, mood, reach))
            for at in covered:
                moods[at] |= mood.value
        for at, word in enumerate(line.words):
            if word.stop == "?":
                for asked in range(self._opening(line, at), at + 1):
                    moods[asked] |= Mood.ASKED.value
        return moods

    def _starts_afresh(self, line: Line, at: int) -> bool:
        """Whether a new statement begins here although no punctuation says so."""
        texts = line.texts
        if texts[at] in self._turns:
            return True
        if texts[at - 1] in self._binders:
            return False
        if texts[at] in ("we", "i"):
            return True
        return texts[at] in self._subjects and at + 1 < len(texts) and texts[at + 1] in self._verbs

    def _opening(self, line: Line, at: int) -> int:
        lowest = max(at - _REACH, 0)
        while at > lowest and not line.words[at - 1].stop and not self._starts_afresh(line, at):
            at -= 1
        return at

    def _closing(self, line: Line, end: int, mood: Mood, reach: str) -> int:
        at, highest = end, min(end + (4 if reach == "near" else _REACH), len(line.words))
        while at < highest:
            stop = line.words[at - 1].stop
            if reach == "sentence":
                if stop in (".", "?") or line.texts[at] in self._turns:
                    break
            elif (
                stop
                or (at > end and self._starts_afresh(line, at))
                or (line.texts[at] == "and" and mood is Mood.DENIED)
            ):
                break
            at += 1
        return at
