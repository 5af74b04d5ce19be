"""Weighs whether a clause that no closed pattern accounts for bears on a stand-down beside it.

Nobody can list every way to take words back, so this is learnt. It can only withhold proof: it is asked about the rest
of a message that already holds a whole clause in a known form. Each clause is weighed alone, so that harmless talk
cannot outweigh a doubt. The model is linear, and benchmarks/train_bearing.py writes its weights.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from nlp.classifier import BIAS, weights
from nlp.particulars.stems import stem

WEIGHTS = "bearing-weights.tsv"


class Neighbor(NamedTuple):
    """A clause as it stands beside a claim."""

    kind: str
    side: str
    """"before" or "after"."""
    gap: str
    """What parts the two: "none", "comma", "sentence", or "far" when another clause does."""
    words: list[str]
    traits: list[str]
    """What the closed grammar makes of it: its shape, its topic, and the classes of its words."""
    edge: str
    """The claim's own word on this side."""


def features(clause: Neighbor) -> Iterator[str]:
    side, kind, near = clause.side, clause.kind, f"{clause.side}/{clause.gap}"
    stems = ["#" if word[0].isdecimal() else stem(word) for word in clause.words]
    yield from (near, f"{kind}/{near}", f"{near} {min(len(stems), 4)} words")
    for word in stems:
        yield from (word, f"{side} {word}", f"{kind} {word}", f"{kind}/{side} {word}")
    for first, second in pairwise(["^", *stems, "$"]):
        yield from (f"{first} {second}", f"{side} {first} {second}")
    touching = stems[-1] if side == "before" else stems[0]
    yield from (
        f"{near} ^ {stems[0]}",
        f"{near} {stems[-1]} $",
        f"{near} {clause.edge} by {touching}",
        f"{near} by {clause.edge}",
    )
    for at, trait in enumerate(clause.traits):
        yield from (f"{side} <{trait}>", f"{near} <{trait}>", f"{kind}/{side} <{trait}>")
        yield from (f"{side} <{trait} {other}>" for other in clause.traits[at + 1 :])


def weight(found: Iterable[str], known: Mapping[str, float]) -> float:
    """The log of the odds that a linear model gives these features."""
    # A plain sum depends on the order of the set, which differs from run to run.
    return known[BIAS] + fsum([known[feature] for feature in set(found) if feature in known])


def bears(clause: Neighbor, threshold: float) -> bool:
    return weight(features(clause), weights(WEIGHTS)) > threshold
