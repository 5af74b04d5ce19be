"""Tells apart the orders that one transmission gives to several crews."""

import re
from dataclasses import dataclass, replace

from nlp.reading import Concept, Facet, Span
from state_machines.incident import Incident
from state_machines.machines.unit import RIT
from state_machines.turn import Call, clip, overlap

_SENTENCE_OPENS = re.compile(r"(?i)[.!?;]\s+(?:(?:and|okay|now),?\s+)?$")
_SENTENCE_ENDS = re.compile(r"[.!?;](?:\s|$)|$")
_SENDS = re.compile(r"(?i)(?:^|[.!?;,]|\b(?:and|then))\s*(?:send|have|put|move|tell)\s+$")
_JOINS = re.compile(r"(?i)\s*,?\s*(?:and\s+)?")
_CLAUSE_OPENS = re.compile(r"(?i)(?:[.!?;,]|(\band))\s+$")
_LEADS_TO_WORK = re.compile(r"(?i),?\s+(?:(?:you|take|go|get|head|do|start|to|the|a|up|down|on|for)\s+)*")
_LIKEWISE = re.compile(
    r"(?i),?\s+(?:you )?(?:(?:do )?(?:the )?same(?: thing)?|as well|too|also|likewise)\s*(?:[.,;!]|$)"
)
_WORK = (Facet.TASK, Facet.FLOOR, Facet.SIDE, Facet.PLACE, Facet.EXPOSURE)
_LOOK_BACK = 24


@dataclass(frozen=True)
class Order:
    """The part of a transmission that is for one crew."""

    words: str
    concepts: tuple[Concept, ...]
    spans: tuple[Span, ...]
    sent_in: bool = False
    """It puts the crew inside, though it may name no task or place that does."""

    def holds(self, span: Span) -> bool:
        return any(overlap(span, own) for own in self.spans)


def split(call: Call, incident: Incident, whole: Order) -> tuple[Order, list[tuple[str, Order]]]:
    """What is left for the receiver, and the order of each other crew that the words turn to or send somewhere."""
    text, (opens, closes) = call.reading.text, call.reading.body or (0, len(call.reading.text))
    turns = _turns(call, incident, whole.concepts, opens)
    if all(name == call.receiver for name, _ in turns):
        return whole, []
    others: list[tuple[str, Order]] = []
    taken: list[Span] = []
    limit = closes
    for name, (start, end) in reversed(turns):
        if others and _JOINS.fullmatch(text, end, limit):
            order = others[-1][1]  # "Engine 4, Engine 5, go to rehab" is one order to both.
        else:
            sentence = _SENTENCE_ENDS.search(text, end, limit)
            stop = sentence.end() if sentence and _is_sent(text, opens, start) else limit
            order = _part(text, whole, [(end, stop)])
        others.append((name or "", order))
        taken += [(start, order.spans[0][1])] * (name != call.receiver)
        limit = start
    edges = [opens, *(edge for span in _merged(taken) for edge in span), closes]
    rest = _part(text, whole, list(zip(edges[::2], edges[1::2], strict=True)))
    given, before = [], rest
    for name, order in reversed(others):
        if _LIKEWISE.match(text, order.spans[0][0]):
            order = before
        given.append((name, before := order))
    return rest, [(name, order) for name, order in given if name not in ("", call.receiver)]


def own_span(concept: Concept) -> Span:
    """Its words alone. The span of a unit that is a subject takes in what is said of it."""
    start, end = concept.span
    return start, min(end, start + len(concept.words))


def _turns(call: Call, incident: Incident, concepts: tuple[Concept, ...], opens: int) -> list[tuple[str | None, Span]]:
    """Each crew that is turned to, and where. None is a crew that the words do not tell from another."""
    text, turns = call.reading.text, list[tuple[str | None, Span]]()
    for concept in sorted(concepts, key=lambda concept: concept.span):
        (start, end), crews = own_span(concept), _crews(incident, concept)
        if not crews or crews == [call.unit] or (turns and start < turns[-1][1][1]):
            continue
        listed = bool(turns) and _JOINS.fullmatch(text, turns[-1][1][1], start) is not None
        opening = _SENTENCE_OPENS.search(text, max(0, start - _LOOK_BACK), start) is not None
        # The comma tells "Engine 4, take the roof" from "Engine 4 has the roof".
        called = (opening or (start == opens and concept.facet is Facet.UNIT)) and text[end : end + 1] == ","
        told = concept.facet is Facet.UNIT and (_is_sent(text, opens, start) or _is_told(text, concept, concepts))
        if listed or called or told:
            turns.append((crews[0] if len(crews) == 1 else None, (start, end)))
    return turns


def _is_told(text: str, unit: Concept, concepts: tuple[Concept, ...]) -> bool:
    """Whether a clause opens with the call sign and goes straight on to its work, as "Engine 4 third floor" does."""
    start, end = own_span(unit)
    if (opening := _CLAUSE_OPENS.search(text, max(0, start - _LOOK_BACK), start)) is None:
        return False
    # "Back up Engine 2 and Engine 4 on the second floor" is one order.
    if opening[1] and any(c.facet is Facet.UNIT and _JOINS.fullmatch(text, own_span(c)[1], start) for c in concepts):
        return False
    if _LIKEWISE.match(text, end):
        return True
    work = min((c for c in concepts if c.span[0] >= end), key=lambda c: c.span, default=None)
    if work is None or work.facet not in _WORK or work.value == "other":
        return False
    reports = work.facet is Facet.TASK and work.words.partition(" ")[0].endswith(("ing", "ed"))
    return not reports and _LEADS_TO_WORK.fullmatch(text, end, work.span[0]) is not None


def _crews(incident: Incident, concept: Concept) -> list[str]:
    """Those that it could name. On the fireground a company is often called by its number alone."""
    if concept.facet is Facet.NUMBER and len(concept.value) > 1:
        return [name for name, unit in incident.units.items() if unit.active and name.endswith(f" {concept.value}")]
    if concept.facet is Facet.TASK and concept.value == "rit":
        return [incident.resolve(RIT) or RIT]
    return [incident.resolve(concept.value) or concept.value] if concept.facet is Facet.UNIT else []


def _is_sent(text: str, opens: int, at: int) -> bool:
    before = text[opens:at]
    return _SENDS.search(before, max(0, len(before) - _LOOK_BACK)) is not None


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _part(text: str, whole: Order, spans: list[Span]) -> Order:
    words = clip(" ".join(text[start:end] for start, end in spans)).strip(" ,")
    part = Order(words, (), tuple(spans))
    return replace(part, concepts=tuple(concept for concept in whole.concepts if part.holds(concept.span)))
