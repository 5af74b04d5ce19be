"""Weighs whether words order an evacuation, put their speaker inside, or send a crew in.

People say these in too many ways to list. The models can only add to what the rules heard, and the incident decides
whether the speaker could have meant it. They are linear, and benchmarks/train_movements.py writes their weights.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from nlp.classifier import LONGEST, weights
from nlp.clauses.message import Message
from nlp.data_files import table
from nlp.meaning.bearing import weight
from nlp.particulars.stems import stem
from nlp.reading import Facet, Reading

_NEAR = 4
_FACETS = (Facet.TASK, Facet.FLOOR, Facet.SIDE, Facet.PLACE)


def first_unit(message: Message) -> str | None:
    return next((word.unit for word, text in zip(message.words, message.texts, strict=True) if text == "UNIT"), None)


def features(message: Message, reading: Reading) -> Iterator[str]:
    first = first_unit(message)
    stems = [
        "OTHER" if text == "UNIT" and word.unit != first else "#" if text[0].isdecimal() else stem(text)
        for word, text in zip(message.words, message.texts, strict=True)
    ]
    yield from stems
    yield from (f"{before} {after}" for before, after in pairwise(["^", *stems, "$"]))
    yield from (f"{word}..{later}" for at, word in enumerate(stems) for later in stems[at + 2 : at + _NEAR])
    yield from (f"<{act.kind}>" for act in reading.acts)
    for concept in (concept for concept in reading.concepts if concept.facet in _FACETS):
        yield from (f"<{'not ' * concept.negated}{concept.facet}{value}>" for value in ("", f":{concept.value}"))


def file_of(sign: str) -> str:
    return f"movements/{sign}.tsv"


@cache
def thresholds() -> dict[str, float]:
    return dict(table("people")["thresholds"])


def signs(message: Message, reading: Reading) -> Iterator[str]:
    if not 1 < len(message.words) <= LONGEST:
        return
    found = set(features(message, reading))
    for sign, threshold in thresholds().items():
        if weight(found, weights(file_of(sign))) > threshold:
            yield sign
