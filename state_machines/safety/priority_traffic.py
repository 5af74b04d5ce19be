"""Priority traffic and hazards, put to Command until Command answers."""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind, Facet
from state_machines.incident import Incident, Urgent
from state_machines.machines.unit import WORKING, Unit
from state_machines.record import FactKind, Priority, ReplyKind, Strategy
from state_machines.rules import Rules
from state_machines.safety import alerts, roll_calls
from state_machines.turn import Call, Timer, Turn, clip

K = ActKind
_INSISTENT = timedelta(minutes=2)
_LONGEST_GAP = timedelta(minutes=5)
_NEXT_SECONDS = 30
_WORDS_SAID_BACK = 2
_EMPTY = frozenset(("the", "and", "for", "are", "have", "has", "got", "with", "this", "that", "you", "our", "fire"))
_DANGERS = (K.HAZARD, K.PRIORITY_TRAFFIC, K.EMERGENCY_TRAFFIC, K.EVACUATE)
_PARTS = (Facet.FLOOR, Facet.PLACE)
_STATE = re.compile(r"(?i)(?:['’]s| is| are) (?:all |completely )?(?:gone|down|in|collapsed)\b")
_SENTENCE = re.compile(r"(?:[^.?!]|\.(?=\d))+")
_NEWS = re.compile(r"(?i)\b(?:just|now|again|another|more|rest|second|other|too|also|exposure)\b")


def hear(call: Call, incident: Incident) -> None:
    if incident.urgent and not call.doubtful and alerts.may_answer(call, incident, None):
        for item in [item for item in incident.urgent if _answers(call, incident, item)]:
            incident.urgent.remove(item)
            call.note(FactKind.URGENT, item.unit, "acknowledged", item.words)
    hazards = [act for act in call.each(K.HAZARD) if not _is_old_collapse(call, incident, act)]
    for act in hazards:
        if act.details.nature == "collapse":
            incident.once(_collapse_of(call, act))
    # A mayday or distress has an alert of its own.
    alerted = call.find(K.MAYDAY, "declared") or call.has(K.DISTRESS)
    if (call.has(K.PRIORITY_TRAFFIC) or hazards or _is_stuck(call, incident)) and not alerted:
        # Command may not be listening to what is said to Dispatch, which must not answer for it: procedures
        # 3.05 and 101.00 both have Command alone acknowledge priority traffic.
        misdirected = call.addressed and call.receiver == DISPATCH and incident.leader is not None
        raise_to_command(call, incident, at_once=misdirected and not call.has(K.EMERGENCY_TRAFFIC, K.EVACUATE))
    for act in hazards:
        roll_calls.trigger(call, incident, act.details.nature or "")


def _collapse_of(call: Call, act: Act) -> str:
    start, end = act.span
    parts = (c.value for c in call.reading.concepts if c.facet in _PARTS and start <= c.span[0] < end)
    return f"collapse of {next(parts, '')}"


def _is_old_collapse(call: Call, incident: Incident, act: Act) -> bool:
    """Whether a report that Command asked for only describes, from outside, a collapse that it has answered."""
    unit, key = incident.units.get(call.crew or ""), _collapse_of(call, act)
    known = act.details.nature == "collapse" and key in incident.prompted and not key.endswith(" ")
    outside = incident.strategy is Strategy.DEFENSIVE and unit is not None and _works_outside(unit)
    calm = not (incident.urgent or call.has(K.PRIORITY_TRAFFIC, K.EMERGENCY_TRAFFIC) or _NEWS.search(call.words))
    return known and outside and calm and call.answering and _STATE.search(call.quote(act)) is not None


def _works_outside(unit: Unit) -> bool:
    """A crew that has given its PAR and had new work since is outside, though it may never have said so."""
    return unit.inside_since is None or (unit.par_at is not None and unit.inside_since < unit.par_at < unit.since)


def _is_stuck(call: Call, incident: Incident) -> bool:
    """A task that cannot be done, or an urgent need, unless it is told to a supervisor who can see to it."""
    unit = incident.units.get(call.unit or "")
    upward = call.receiver in (None, DISPATCH, COMMAND, ALL_UNITS, incident.leader)
    at_work = unit is not None and unit.status in WORKING and not incident.troubles_of(unit.name)
    return at_work and upward and (call.has(K.UNABLE) or call.find(K.NEED, "urgent") is not None)


def is_waiting(call: Call) -> bool:
    """Whether these words are Command's to acknowledge."""
    incident = call.incident
    return incident is not None and bool(incident.leader) and any(item.seq == call.seq for item in incident.urgent)


def _answers(call: Call, incident: Incident, item: Urgent) -> bool:
    if item.unit == call.unit:
        return call.as_command  # It has taken command since.
    named = {incident.resolve(c.value) for c in call.reading.concepts if c.facet is Facet.UNIT} | {call.subject}
    if item.unit is not None and (item.unit in named or (call.addressed and call.receiver == item.unit)):
        return True
    # Command that acts on a danger has heard of it.
    if call.reading.has(K.EMERGENCY_TRAFFIC, K.EVACUATE, K.HAZARD) or call.find(K.STRATEGY, "defensive"):
        return True
    last = call.channel_state.last
    just_spoke = last is not None and last.unit == item.unit
    # A crew that cannot do something is answered by another order. A hazard needs more than the next thing said.
    stuck = last is not None and last.seq == item.seq and not any(act.startswith(_DANGERS) for act in last.acts)
    if stuck and call.has(K.ORDER) and not call.addressed and named == {None} and call.within(_NEXT_SECONDS, item.at):
        return True
    # Under the order model the answer to a report is to say it back, with or without a "copy".
    if just_spoke and call.within(_NEXT_SECONDS, item.at) and _opens_by_saying_back(call, item):
        return True
    if not call.has(K.ACKNOWLEDGE, K.GO_AHEAD) or (call.addressed and (call.answering or not just_spoke)):
        return False
    return just_spoke or call.receiver == item.unit or (not call.answering and item is incident.urgent[-1])


def _opens_by_saying_back(call: Call, item: Urgent) -> bool:
    """Command may go on to other business. An order or a question shares words with a report by chance."""
    reading = call.reading
    first = _SENTENCE.match(reading.text)
    if first is None or (call.addressed and reading.body and 0 < reading.body[0] < first.end()):
        return False
    opening = [act.kind for act in call.acts if act.span[0] < first.end()]
    if reading.text.startswith("?", first.end()) or K.QUESTION in opening or K.ORDER in opening:
        return False
    goes_on = call.addressed or call.has(K.ORDER, K.QUESTION)
    said_back = _telling(first[0] if goes_on else call.words) & _telling(item.words)
    return len(said_back) >= _WORDS_SAID_BACK


def _telling(words: str) -> set[str]:
    return set(re.findall(r"[^\W_]{3,}", words.casefold())) - _EMPTY


def raise_to_command(call: Call, incident: Incident, at_once: bool = False) -> None:
    if call.as_command or any(item.seq == call.seq for item in incident.urgent):
        return
    item = next((item for item in incident.urgent if item.unit == call.unit), None)
    if item is None:
        item = Urgent(call.unit, call.words, call.seq, call.now, call.now)
        incident.urgent.append(item)
        call.note(FactKind.URGENT, call.unit, "raised", call.words)
    elif call.words not in item.words:
        item.words = clip(f"{item.words[-300:]} … {call.words}")
        if not call.within(_INSISTENT.total_seconds(), item.at):
            item.at = item.put_at = call.now  # News is not kept to the slow pace of an old reminder.
    item.seq = call.seq
    if at_once:
        _put_to_command(call, incident, item)


def _put_to_command(turn: Turn, incident: Incident, item: Urgent) -> None:
    item.put_at = turn.now
    text = turn.phrase("urgent.put", unit=item.unit, words=item.words, age=turn.now - item.at or None)
    turn.say(
        ReplyKind.REMINDER,
        text,
        Priority.EMERGENCY,
        [turn.button("button.copy", unit=item.unit)],
        incident.command_post,
    )


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    """With nobody yet on the scene, it waits for the first to arrive."""
    for item in incident.urgent if incident.leader else ():
        gap = timedelta(seconds=rules.radio.alert_seconds)
        waited = item.put_at - max(item.at, incident.arrived_at or item.at)
        # It never stops, but a channel that hears it for hours gets muted. Maydays and distress never slow down.
        if waited >= _INSISTENT:
            gap = max(gap, min(waited / 2, _LONGEST_GAP))
        yield Timer(item.put_at + gap, "urgent", incident, partial(_remind, incident, item))


def _remind(incident: Incident, item: Urgent, turn: Turn) -> None:
    if not item.flagged and (incident.arrived_at or item.at) <= item.at:
        item.flagged = True
        seconds = turn.rules.radio.alert_seconds
        turn.flag(
            "no_answer.message", incident.leader, None, item.seq, caller=item.unit, words=item.words, seconds=seconds
        )
    _put_to_command(turn, incident, item)
