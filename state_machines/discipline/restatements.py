"""Words said again: a restatement changes nothing a second time, and a correction mends what was recorded."""

import re
from dataclasses import replace

from nlp import restatement
from nlp.accountability import StandDown
from nlp.acts import STANDS_DOWN, Trait, kinds, label_of
from nlp.reading import DISPATCH, Act, ActKind, Concept, Facet, Reading
from state_machines.channel_state import ChannelState
from state_machines.discipline.order_model import Move, sign
from state_machines.machines.unit import split_member
from state_machines.record import Transmission
from state_machines.routing import is_alarm
from state_machines.rules import Rules
from state_machines.turn import Call

# A restatement changes nothing a second time, so its acts are set aside before the rules see them.

K, D = ActKind, StandDown


def set_aside(call: Call, move: Move) -> None:
    last = call.channel_state.last
    said: tuple[str, ...] = ()
    if call.exchange and call.answering and (call.has(K.ACKNOWLEDGE) or move.trigger == "acknowledge"):
        said = call.exchange.said
    elif last and last.unit != call.unit and (call.has(K.ACKNOWLEDGE) or call.from_dispatch):
        said = last.acts
    echoed = [act for act in call.acts if _echoes(call, act, said, move)]
    call.replying_to = call.exchange.said if call.exchange and call.answering else ()
    call.keep(act for act in call.acts if act not in echoed)
    # A crew that reads back "out of the building" is not out of it yet.
    promised = [claim for claim in call.claims if move.comparison and claim.scope == "bare" and claim.kind is D.OUT]
    gone = {STANDS_DOWN.get(label_of(act.kind, act.value)) for act in echoed}
    call.claims = tuple(claim for claim in call.claims if claim.kind not in gone and claim not in promised)


def _echoes(call: Call, act: Act, said: tuple[str, ...], move: Move) -> bool:
    fresh_danger = act.kind is K.EMERGENCY_TRAFFIC and any(sign(each) not in said for each in call.each(K.HAZARD))
    if (
        act.kind in kinds(Trait.NEVER_AN_ECHO)
        or (fresh_danger and not call.from_dispatch)
        or (call.as_command and act.kind in kinds(Trait.COMMANDS))
    ):
        return False
    if call.from_dispatch and move.trigger == "restate_wrongly" and act.kind not in kinds(Trait.URGENT):
        return True
    if call.from_dispatch:
        par_restated = act.kind is K.PAR_REQUEST and "par:accounted" in said
        return act.kind not in kinds(Trait.DISPATCH_MAY) or par_restated or sign(act) in said
    # A crew that reads back "knock it down, then go defensive" has done neither.
    if move.comparison and act.kind in kinds(Trait.PROMISED):
        return True
    # "Opening up the roof", in the very words of the order, reports no danger.
    if move.comparison and act.kind is K.HAZARD and call.exchange and _stems(call.words) <= _stems(call.exchange.words):
        return True
    # "No water" says back an order not to flow any, and is no loss of it.
    banned = call.exchange is not None and any(concept.negated for concept in call.exchange.order)
    if move.comparison and banned and act.kind is K.HAZARD and call.quote(act).casefold() == "no water":
        return True
    if act.kind is K.HAZARD and call.as_command and call.has(K.ACKNOWLEDGE):
        return any(each.startswith(K.HAZARD) for each in said)
    # Two crews can each have PAR, be on scene or be trapped, one after the other.
    own = act.kind in kinds(Trait.EACH_CREWS_OWN) and not call.as_command
    return not own and sign(act) in said


def _stems(words: str) -> set[str]:
    return {word[:4] for word in re.findall(r"\w{3,}", words.casefold())}


# A sender puts its last message to Dispatch right: "Negative, I said three tankers".

_SECONDS = 60
_OUTRIGHT = re.compile(r"(?i)\b(?:correction|i said|i meant|make (?:that|it)|^no,? no|(?:not right|wrong)(?=,))\b")


def target(channel_state: ChannelState, transmission: Transmission, reading: Reading) -> int | None:
    """The `seq` of the message that these words would put right. Nothing may have changed since it."""
    # While the bot waits for a yes or a no, "negative" is its answer.
    asked = channel_state.question is not None and all(
        e.last_at <= channel_state.question.at for e in channel_state.exchanges
    )
    denies = not asked and (reading.has(K.CORRECTION) or reading.find(K.ANSWER, "no"))
    corrects = denies or _OUTRIGHT.search(reading.text, 0, 60)
    if (
        not corrects
        or not channel_state.undoable
        or transmission.doubtful
        or reading.parts
        or any(map(is_alarm, reading.acts))
    ):
        return None
    said, speaker = channel_state.undoable[-1], transmission.speaker or reading.sender
    incident = channel_state.incident(said.incident)
    unit = split_member(speaker)[0] if speaker else None
    unit = incident.resolve(unit) if incident else unit
    if unit is None or unit != said.unit or reading.receiver not in (None, DISPATCH):
        return None
    own = [exchange for exchange in channel_state.exchanges if unit in (exchange.caller, exchange.called)]
    last = max(own, key=lambda exchange: exchange.last_seq, default=None)
    if last is None or last.other(unit) != DISPATCH or last.seq > said.seq or last.last_seq < said.seq:
        return None
    return said.seq if (transmission.at - last.last_at).total_seconds() <= _SECONDS else None


def mended(message: Reading, correction: Reading, rules: Rules) -> str | None:
    """The message with each corrected point in the place of the old one, or None if none differs."""
    told = restatement.points(message, rules.kind_like)
    heard = [_as_meant(point, told) for point in restatement.points(correction, rules.kind_like)]
    # "Two engines, not tankers" says the wrong word again, and so do the words of a doubt.
    heard = [point for point in heard if not _is_denied(correction, point)]
    # A change of strategy has consequences of its own, so it is heard as one.
    clashes = restatement.clashes(told, heard)
    if not clashes or any(old.about == K.STRATEGY for old, _ in clashes):
        return None
    clashes += _with_their_counts(clashes, told, heard)
    text, edge = message.text, len(message.text)
    # From the end, so that the spans of earlier points stay true.
    for old, new in sorted(clashes, key=lambda clash: clash[0].span, reverse=True):
        if old.span[1] <= edge:
            text, edge = text[: old.span[0]] + new.words + text[old.span[1] :], old.span[0]
    last = max(new.span[1] for _, new in clashes)
    more = [act.span[0] for act in correction.acts if act.span[0] >= last and act.kind not in kinds(Trait.COURTESY)]
    return f"{text.rstrip('.')}, {correction.text[min(more) :]}" if more else text


def _as_meant(point: Concept, told: tuple[Concept, ...]) -> Concept:
    """A figure said alone corrects the only figure that there was."""
    figures = [each for each in told if each.facet is Facet.NUMBER]
    return replace(point, about=figures[0].about) if point.about == restatement.BARE and len(figures) == 1 else point


def _is_denied(correction: Reading, point: Concept) -> bool:
    before = correction.text[: point.span[0]].casefold().rpartition(",")[2].split()[-3:]
    return any(word in ("not", "dont", "instead") or word.endswith(("n't", "n’t")) for word in before)


def _with_their_counts(
    clashes: list[tuple[Concept, Concept]], told: tuple[Concept, ...], heard: list[Concept]
) -> list[tuple[Concept, Concept]]:
    """ "Three engines" for "two tankers" changes the count with the kind."""

    def count(kind: Concept, points: tuple[Concept, ...] | list[Concept]) -> Concept | None:
        return next((each for each in points if each.about == f"{restatement.BARE} {kind.value}"), None)

    pairs = [(count(old, told), count(new, heard)) for old, new in clashes if old.facet is Facet.UNIT]
    return [(old, new) for old, new in pairs if old and new]
