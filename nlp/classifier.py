"""Weighs words that no rule explains, for the many ways of telling trouble that no list can hold.

The model is linear, so its weights are a text file that can be read, and its verdict is a sum that names its words.
benchmarks/train_distress.py writes that file.
"""

import re
from collections.abc import Iterable, Iterator, Set
from functools import cache
from itertools import pairwise

from nlp.data_files import entries, read_data, table
from nlp.line import Line

WEIGHTS = "distress-weights.tsv"
BIAS = "(bias)"
CONTEXT = frozenset({"@to_dispatch", "@from_dispatch", "@from_medic", "@downward", "@upward"})
LONGEST = 60
"""Words. A sum over a longer text says more about its length than about its sense."""
_STEM = 5
_NEAR = 4


@cache
def _senses() -> dict[str, str]:
    classes = table("classes")
    names = ("thing", "structure", "civilian", "mate")
    senses = {word: name.upper() for name in names for word in re.findall("[a-z]+", classes[name])}
    senses = {word: sense for word, sense in senses.items() if word not in ("can", "it", "that", "this", "fire")}
    return senses | {
        word: name.upper() for name, words in table("classifier")["senses"].items() for word in entries(words)
    }


def features(line: Line, signs: Iterable[str]) -> Iterator[tuple[str, int]]:
    """Each feature, and the word that it starts at: stems, senses, neighbours, and senses that stand close."""
    senses = _senses()
    stems = ["#" if text[0].isdecimal() else text[:_STEM] for text in line.texts]
    kinds = [senses.get(text, stem) for text, stem in zip(line.texts, stems, strict=True)]
    for at, stem in enumerate(stems):
        yield stem, at
    for at, (first, second) in enumerate(pairwise(kinds)):
        yield f"{first}_{second}", at
        if first != stems[at] or second != stems[at + 1]:
            yield f"{stems[at]}_{stems[at + 1]}", at
    marked = [(at, kind) for at, kind in enumerate(kinds) if kind != stems[at] or kind in ("not", "no", "nobod")]
    for number, (at, kind) in enumerate(marked):
        yield kind, at
        for _, other in marked[number + 1 : number + _NEAR]:
            yield f"{kind}..{other}", at
    for sign in CONTEXT.intersection(signs):
        yield sign, 0


@cache
def weights(name: str = WEIGHTS) -> dict[str, float]:
    rows = (row.split("\t") for row in read_data(name).splitlines() if "\t" in row)
    return {feature: float(weight) for feature, weight in rows}


@cache
def _explanations() -> frozenset[str]:
    return frozenset(entries(table("classifier")["threshold"]["explanations"]))


def threshold(signs: Set[str]) -> float:
    thresholds = table("classifier")["threshold"]
    if "@someone_else" in signs:
        return float(thresholds["someone_else"])
    if not _explanations().isdisjoint(signs):
        return float(thresholds["explained"])
    alarming, plain = thresholds["at_a_fire" if "@fireground" in signs or "@to_command" in signs else "elsewhere"]
    return float(alarming if "@alarming" in signs else plain)


def sounds_like_trouble(line: Line, signs: Set[str]) -> tuple[int, int] | None:
    """The clause that weighs most, if the message as a whole weighs enough."""
    if not 0 < len(line.words) <= LONGEST or ("@alarming" not in signs and not _explanations().isdisjoint(signs)):
        return None
    known = weights()
    found = dict(features(line, signs))
    if known[BIAS] + sum([known.get(feature, 0.0) for feature in found]) <= threshold(signs):
        return None
    by_word = [0.0] * len(line.words)
    for feature, at in found.items():
        by_word[at] += known.get(feature, 0.0)
    heaviest = by_word.index(max(by_word))
    return line.clause(heaviest, heaviest + 1)
