"""A question to Dispatch that no rule knows is answered by its topic. An answer only tells, so a guess does no harm."""

import re

from nlp.reading import Act, ActKind, Details, Facet, Wanted
from state_machines.dispatch.call_types import mentions
from state_machines.machines.unit import COMING, kind_of
from state_machines.turn import Call

K = ActKind
_ASKS = re.compile(
    r"(?i)^(any(body|one)|who|which|what)\b|\b(on|at|in) (what|which)\b|\bwe on \w+( \d+)? or\b|, which\b"
)
_TO_BE_TOLD = re.compile(r"(?i)^(?:\w+,? ){0,3}?(list|read|name|recap|remind me|tell me|go over|run)\b")
_IN_A_QUESTION = (K.QUESTION, K.ACKNOWLEDGE, K.ANSWER, K.GO_AHEAD, K.CAN_REQUEST, K.PROGRESS)
_CHANNELS = r"(channel|talk ?group|frequency|interop|tac)"
_TOPICS = [
    (re.compile(words, re.IGNORECASE), kind, value)
    for words, kind, value in (
        (r"\b(any\w*|who|crews?|units?)\b.* (still )?(inside|in the building)\b(?! the)", K.QUERY, "inside"),
        (r"\b(what|which)\b.*\b(address|house number|numerics|cross street)\b(?! (of|for) the)", K.INQUIRY, "address"),
        (rf"\b(what|which)\b.*\b{_CHANNELS}\b|{_CHANNELS}\b.*\bwhich", K.INQUIRY, "channel"),
        (r"\bwhat\b.*\b(using|on) for (the )?(fireground|staging|operations|ops)\b", K.INQUIRY, "channel"),
    )
]
_OURS = re.compile(r"(?i)\b(who|units|companies|apparatus|rigs|resources|every(one|body|thing))\b")
_COMING = re.compile(
    r"(?i)\b(coming|respond\w*|en route|in route|roll\w*|on the (road|way)|(my|this|our) way|answered"
    r"|signed on|assigned|(on|to) (this|the|my) (call|box|alarm|fire|job|scene)|down)\b"
)
# These are asked of other agencies, or about units that are not on the call.
_NOT_A_RUNDOWN = re.compile(
    r"(?i)\b(from the|police|sheriff|gas|power|electric|owner|eta|free|available|left|called)\b"
)
_STAGED = re.compile(r"(?i)\b(?:at|in) level (?:(1|one)|2|two)\b")


def settle(call: Call) -> None:
    body = call.reading.body
    if body is None or call.incident is None:
        return
    asks = call.has(K.QUESTION) or (not call.acts and _ASKS.search(call.words))
    others = {act.kind for act in call.acts} - set(_IN_A_QUESTION)
    if asks and not others:
        act = _topic(call, body) or _rundown(call, body)
    elif _TO_BE_TOLD.match(call.words) and others <= {K.ORDER}:
        act = _rundown(call, body)
    else:
        act = None if call.acts else _staged(call, body)
    if act:
        call.keep([*(each for each in call.acts if each.kind in (K.ACKNOWLEDGE, K.ANSWER)), act])
        # A second request in the same breath is still the dispatcher's.
        call.settled += [part.span for part in call.reading.unread if part.asks][: act.kind is K.RUNDOWN_REQUEST]


def _topic(call: Call, body: tuple[int, int]) -> Act | None:
    for words, kind, value in _TOPICS:
        if words.search(call.words):
            return Act(kind, body, value)
    # "Are we on F1 or F2?" names no topic but by its channels.
    return Act(K.INQUIRY, body, "channel") if any(c.facet is Facet.CHANNEL for c in call.reading.concepts) else None


def _rundown(call: Call, body: tuple[int, int]) -> Act | None:
    names = call.incident.units if call.incident else ()
    kinds = [kind for kind in dict.fromkeys(map(kind_of, names)) if mentions(call.words, f"{kind}s")]
    if (kinds or _OURS.search(call.words)) and _COMING.search(call.words) and not _NOT_A_RUNDOWN.search(call.words):
        return Act(K.RUNDOWN_REQUEST, body, details=Details(wanted=tuple(Wanted(kind, 1) for kind in kinds)))
    return None


def _staged(call: Call, body: tuple[int, int]) -> Act | None:
    """A unit that is on its way names a level of staging only to say that it is there."""
    unit = call.incident.units.get(call.unit or "") if call.incident else None
    level = _STAGED.search(call.words)
    unreal = any(mentions(call.words, word) for word in ("not", "will", "be", "if", "minute", "want", "should"))
    if level is None or unreal or unit is None or unit.status not in COMING:
        return None
    return Act(K.STATUS, body, "staged", details=Details(level=1 if level[1] else 2))
