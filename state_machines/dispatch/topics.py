"""Words to Dispatch that no rule knows are taken by their topic, where a wrong guess is said back and does no harm."""

import re
from collections.abc import Iterator

from nlp.reading import DISPATCH, Act, ActKind, Details, Facet, Span, Wanted
from state_machines.dispatch import talk_groups
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident
from state_machines.machines.unit import COMING, kind_of
from state_machines.turn import Call, overlap

K = ActKind
_MOST_READ = 400
_SENTENCE = re.compile(r"(?:[^.?!]|\.(?=\d))+[.?!]*")
# These say only that something is asked, wanted or going on, and not what.
_VAGUE = (K.QUESTION, K.CAN_REQUEST, K.PROGRESS, K.ORDER, K.NEED, K.WORK, K.CALL_BACK, K.CAN_REPORT)
_COURTESIES = (K.ACKNOWLEDGE, K.ANSWER, K.GO_AHEAD)


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


_ASKS = _any_of(
    r"\?",
    r"^(any(body|one)|who|which|what)\b",
    r"\b(on|at|in) (what|which)\b|, which\b|\bwe on \w+( \d+)? or\b",
    r"\b(tell|remind) me\b",
)
# A question in form only: the dispatcher is asked to speak to somebody.
_A_JOB = _any_of(
    r"\b(can|could|would|will) you (please )?(ask|call|advise|notify|find|page|have|send|(let|tell|get) (?!(me|us)\b))"
)
_READS_OUT = _any_of(r"(^|, |\b(you|so|and|please) )(list|read|name|recap|(go|run) (over|through)|run .{1,30} down)\b")
_CHANNELS = r"\b(channel|talk ?group|frequency|interop|tac)\b"
_TOPICS = (
    (
        _any_of(r"\b(any\w*|who|crews?|units?)\b.* (inside|interior|in the (building|house|structure))\b(?! the)"),
        (K.QUERY, "inside"),
    ),
    (
        _any_of(r"\b(what|which)\b.*\b(address|house number|numerics|cross street)\b(?! (of|for) the)"),
        (K.INQUIRY, "address"),
    ),
    (
        _any_of(
            rf"\b(what|which)\b.*{_CHANNELS}|{_CHANNELS}.*\bwhich|^(\w+ ){{0,2}}{_CHANNELS}\?",
            r"\bwhat\b.*\b(using|on) for (the )?(fireground|staging|operations|ops)\b",
        ),
        (K.INQUIRY, "channel"),
    ),
)
_OURS = _any_of(r"\b(who|units|companies|apparatus|rigs|trucks|resources|every(one|body|thing))\b")
_COMING = _any_of(
    r"\b(coming|respond\w*|[ei]n route|roll\w*|answered|signed on|assigned|headed|down)\b",
    r"\b(on the (road|way)|(my|this|our) way|(on|to) (this|(the|my) (call|box|alarm|fire|job|scene)))\b",
)
# These are asked of other agencies, or about units that are not on the call.
_NOT_A_RUNDOWN = _any_of(r"\b(from the|police|sheriff|gas|power|electric|owner|eta|free|available|left|called)\b")
_UNREAL = _any_of(
    r"\b(not|no|will|if|when|unless|later|yet|minutes?|might|may|maybe|should|wants?|told|away)\b|n['’]t\b|['’]ll\b|\?"
)
_STAGED = _any_of(r"\b(?:at|in) level (?:(1|one)|2|two)\b")
_DONE_WITH = _any_of(r"(\b(not|no longer)|n['’]t) (going to |be |gonna )*(need|us(e|ing))")
_MOVES = _any_of(r"\b(new|now|switch\w*|mov\w+|over to|all units|every\w+)\b")


def settle(call: Call) -> None:
    incident = call.incident
    to_nobody = call.as_command and not call.addressed
    if incident is None or call.from_dispatch or not (call.receiver == DISPATCH or to_nobody):
        return
    for span in _sentences(call):
        within = [act for act in call.acts if overlap(act.span, span)]
        if _A_JOB.search(call.reading.words(span)):
            call.keep(act for act in call.acts if act not in within or act.kind is not K.QUESTION)
        elif all(act.kind in (*_VAGUE, *_COURTESIES) for act in within) and (
            act := _meant(call, incident, span, within)
        ):
            call.keep([*(each for each in call.acts if each not in within or each.kind is K.ACKNOWLEDGE), act])
            # A second request in the same breath is still the dispatcher's.
            call.settled += [part.span for part in call.reading.unread if part.asks and overlap(part.span, span)][:1]
            return


def _sentences(call: Call) -> Iterator[Span]:
    start, _ = call.reading.body or (len(call.reading.text), 0)
    yield from (found.span() for found in _SENTENCE.finditer(call.reading.text, start, start + _MOST_READ))


def _meant(call: Call, incident: Incident, span: Span, within: list[Act]) -> Act | None:
    words = call.reading.words(span).strip()
    if call.receiver != DISPATCH:
        # Command's question to nobody is likelier for a crew. Only Dispatch is asked to read something out.
        return _rundown(incident, words, span) if _READS_OUT.search(words) else None
    if _ASKS.search(words) or any(act.kind is K.QUESTION for act in within):
        return _question(call, words, span) or _rundown(incident, words, span)
    if _READS_OUT.search(words):
        return _rundown(incident, words, span)
    return _talk_group(call, incident, words, span) or (None if call.acts else _staged(call, incident, words, span))


def _question(call: Call, words: str, span: Span) -> Act | None:
    for pattern, (kind, value) in _TOPICS:
        if pattern.search(words):
            return Act(kind, span, value)
    # "Are we on F1 or F2?" names no topic but by its channels.
    return Act(K.INQUIRY, span, "channel") if _names_a_channel(call, span) and not call.has(K.ORDER, K.NEED) else None


def _names_a_channel(call: Call, span: Span) -> bool:
    return any(c.facet is Facet.CHANNEL and overlap(c.span, span) for c in call.reading.concepts)


def _rundown(incident: Incident, words: str, span: Span) -> Act | None:
    kinds = [kind for kind in dict.fromkeys(map(kind_of, incident.units)) if mentions(words, f"{kind}s")]
    if (kinds or _OURS.search(words)) and _COMING.search(words) and not _NOT_A_RUNDOWN.search(words):
        return Act(K.RUNDOWN_REQUEST, span, details=Details(wanted=tuple(Wanted(kind, 1) for kind in kinds)))
    return None


def _talk_group(call: Call, incident: Incident, words: str, span: Span) -> Act | None:
    group = talk_groups.said(call, incident, words) if call.as_command and _names_a_channel(call, span) else None
    if group is None:
        return None
    if _DONE_WITH.search(words):
        return Act(K.TALK_GROUP, span, "released")
    new = group not in talk_groups.in_use(call.rules, incident) and _MOVES.search(words) and not _UNREAL.search(words)
    return Act(K.TALK_GROUP, span, "changed") if new else None


def _staged(call: Call, incident: Incident, words: str, span: Span) -> Act | None:
    """A unit that is on its way names a level of staging only to say that it is there."""
    unit, level = incident.units.get(call.unit or ""), _STAGED.search(words)
    if level is None or _UNREAL.search(words) or unit is None or unit.status not in COMING:
        return None
    return Act(K.STATUS, span, "staged", details=Details(level=1 if level[1] else 2))
