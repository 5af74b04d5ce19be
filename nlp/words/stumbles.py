"""Drops the words that a speaker stumbled over and said again: "an engine, er, a tanker"."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from nlp.grammar.files import data_file
from nlp.grammar.line import Word, is_number

_LONGEST_RESTART = 4
_LONGEST_CUE = 2


class Stumbles:
    """Only what is asked for is mended. A corrected place, call sign or count may bear on an all-clear."""

    def __init__(self, kinds: Collection[str]) -> None:
        """`kinds` are the words for kinds of unit."""
        table = data_file("spelling").section("stumbles")
        self._cues = {tuple(cue.split()) for cue in table.listed("cues")}
        self._between_pauses = frozenset(table.listed("between_pauses"))
        self._articles, self._channels = frozenset(table.listed("articles")), frozenset(table.listed("channels"))
        self._kinds = frozenset(kinds) - frozenset(table.listed("not_kinds"))
        self._not_in_its_place = frozenset(table.listed("not_in_its_place"))
        self._signs = frozenset(cue[0] for cue in self._cues) | self._between_pauses

    def mend(self, words: list[Word]) -> list[Word]:
        at = 1
        while at < len(words) - 1:
            text, dropped = words[at].text, None
            if text in self._signs:
                dropped = self._corrected(words, at)
            elif text in self._articles and words[at].stop != ".":
                dropped = _restarted(words, at + 1)
            if dropped:
                # What is left was chosen by guesswork, so it proves no stand-down.
                kept = replace(words[dropped.stop], guessed=True)
                words, at = [*words[: dropped.start], kept, *words[dropped.stop + 1 :]], dropped.start
            at += 1
        return words

    def _corrected(self, words: Sequence[Word], at: int) -> range | None:
        """The first of two like things, and the words that take it back."""
        if not (after := self._past_cue(words, at)) or words[at - 1].stop not in ("", ","):
            return None
        old, new = [word.text for word in words[max(at - 2, 0) : at]], [word.text for word in words[after : after + 2]]
        if len(old) == len(new) == 2 and not words[at - 2].stop and not words[after].stop:
            same_channel = old[0] in self._channels and new[0] in self._channels and is_number(old[1])
            if (same_channel and is_number(new[1])) or (old[1] == new[1] == "fire" and at == 2):
                return range(at - 2, after)
        led = bool(new) and (new[0] in self._articles or new[0].isdecimal())
        if old[-1] in self._kinds and len(new) > led and new[led] in self._kinds:
            last = after + led
            if not self._not_in_its_place.isdisjoint(word.text for word in words[last + 1 : last + 2]):
                return None
            counted = led and len(old) == 2 and (old[0] in self._articles or old[0].isdecimal())
            return range(at - 1 - counted, after)
        return None

    def _past_cue(self, words: Sequence[Word], at: int) -> int | None:
        end = at
        while True:
            sizes = (n for n in range(_LONGEST_CUE, 0, -1) if tuple(w.text for w in words[end : end + n]) in self._cues)
            paused = end < len(words) and words[end].text in self._between_pauses and words[end].stop == ","
            if not (size := next(sizes, int(paused and bool(words[end - 1].stop)))) or end + size >= len(words):
                return end if end > at else None
            end += size


def _restarted(words: Sequence[Word], at: int) -> range | None:
    """The "cancel the" of "cancel the, cancel the rest"."""
    for size in range(2, min(_LONGEST_RESTART, at, len(words) - at - 1) + 1):
        if words[at - size].text == words[at].text and all(
            words[at - size + n].text == words[at + n].text for n in range(1, size)
        ):
            return range(at - size, at)
    return None
