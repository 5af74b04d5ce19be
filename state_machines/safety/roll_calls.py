"""Starts roll calls, takes the answers and names the silent."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial

from nlp.reading import ALL_UNITS, Act, ActKind, Facet
from state_machines.incident import Incident
from state_machines.machines.roll_call import ROLL_CALL, RollCall
from state_machines.machines.unit import WORKING, is_role
from state_machines.record import FactKind, Priority, ReplyKind
from state_machines.rules import Rules
from state_machines.safety import answering
from state_machines.turn import Call, Timer, Turn

K = ActKind
_MOST_REMINDERS = 5


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(K.PAR):
        _answer(call, incident, act)
    request = call.find(K.PAR_REQUEST)
    if request and (call.as_command or call.from_dispatch) and (call.for_dispatch or call.receiver == ALL_UNITS):
        only = [incident.resolve(unit) or unit for unit in request.units if unit != ALL_UNITS]
        _start(call, incident, "request", only)


def trigger(turn: Turn, incident: Incident, cause: str) -> None:
    if cause not in turn.rules.roll_call.triggers:
        return
    if not incident.maydays:
        _start(turn, incident, cause)
    elif incident.once(f"roll call in mayday {incident.trouble_count}: {cause}"):
        turn.say(
            ReplyKind.PROMPT, turn.phrase("roll_call.suggest", cause=turn.phrase(f"cause.{cause}")), Priority.COMMAND
        )


def before_leaving(turn: Turn, incident: Incident) -> None:
    """The first crew that worked is about to go."""
    if _at_work(incident) and incident.once("leaving"):
        trigger(turn, incident, "leaving")


def _at_work(incident: Incident) -> list[str]:
    return [unit.name for unit in incident.units.values() if unit.status in WORKING and unit.name != incident.leader]


def _start(turn: Turn, incident: Incident, cause: str, only: Sequence[str] = ()) -> None:
    roll = incident.roll_call
    if any(reply.kind is ReplyKind.PAR_CALL for reply in turn.replies):
        return
    answering.tick(incident, "roll_call")
    if roll and turn.within(turn.rules.roll_call.answer_seconds, roll.started_at):
        if roll.running and roll.trigger == cause != "request":
            return
        # An answer given before a new danger says nothing of after it, so only an untouched roll call goes on.
        if roll.running and (cause == "request" or not roll.accounted):
            _call(turn, roll, cause)
            return
    units = list(only) or _at_work(incident)
    if not units:
        turn.say(
            ReplyKind.PAR_CALL, turn.phrase("roll_call.nobody", cause=turn.phrase(f"cause.{cause}")), Priority.EMERGENCY
        )
        return
    incident.roll_call = RollCall(cause, turn.now, units)
    turn.note(FactKind.ROLL_CALL, value="started", detail=cause)
    _call(turn, incident.roll_call, cause)


def _call(turn: Turn, roll: RollCall, cause: str) -> None:
    topic = "roll_call.by_name" if turn.rules.roll_call.by_name else "roll_call.call"
    text = turn.phrase(topic, cause=turn.phrase(f"cause.{cause}"), units=roll.silent)
    turn.say(ReplyKind.PAR_CALL, text, Priority.EMERGENCY, [turn.button("button.par")])


def _answered_for(call: Call, incident: Incident, act: Act) -> list[str]:
    if call.unit is None or call.guessed:
        return []
    everyone = act.details.scope == "all"
    if call.as_command and everyone and act.value == "accounted":
        return _at_work(incident)
    names = [incident.resolve(unit) or unit for unit in act.units] or [call.subject or call.unit]
    under = incident.crews_under(call.unit)
    if act.value == "missing":
        return names
    as_supervisor = is_role(call.reading.sender or call.unit) or any(is_role(unit) for unit in act.units)
    if call.unit in names and (everyone or as_supervisor):
        listed = {concept.value for concept in call.reading.concepts if concept.facet is Facet.UNIT}
        in_doubt = call.has(K.QUESTION, K.DISTRESS) or any(concept.negated for concept in call.reading.concepts)
        names += under + [name for name in _at_work(incident) if name in listed and not in_doubt]
    if call.as_command:
        return names
    # A crew answers for itself, and a supervisor for its division or group.
    own = [name for name in names if name == call.unit or name in under or incident.supervises(call.unit)]
    return list(dict.fromkeys([call.unit, *own] if own else []))


def _answer(call: Call, incident: Incident, act: Act) -> None:
    roll, missing = incident.roll_call, act.value == "missing"
    changed = False
    for name in _answered_for(call, incident, act):
        call.note(FactKind.PAR, name, act.value, span=act.span)
        if not missing and not call.has(K.DISTRESS):
            # A crew can be all together and still trapped, so a PAR ends only what Command has heard or what it mends.
            for trouble in [t for t in incident.troubles if not t.mayday and t.unit == name]:
                if not trouble.unanswered or (trouble.short_par and name == call.unit):
                    answering.clear(call, incident, trouble)
        if roll and (roll.running or name in roll.missing):
            changed |= _enter(roll, name, missing or any(t.unit == name and t.unanswered for t in incident.troubles))
    call.understand("heard.par_missing" if missing else "heard.par")
    if changed:
        _tally(call, incident)


def mark_short(incident: Incident, name: str | None) -> None:
    """A PAR given before a crew's mayday no longer holds."""
    roll = incident.roll_call
    if roll and roll.running and name in roll.accounted:
        _enter(roll, name or "", missing=True)


def _enter(roll: RollCall, name: str, missing: bool) -> bool:
    column = roll.missing if missing else roll.accounted
    if name in column or name not in (*roll.silent, *roll.accounted, *roll.missing):
        return False
    for names in (roll.silent, roll.accounted, roll.missing):
        if name in names:
            names.remove(name)
    column.append(name)
    return True


def _tally(turn: Turn, incident: Incident) -> None:
    roll = incident.roll_call
    if roll is None or roll.silent:
        return
    if state := ROLL_CALL.after(roll.state, "all_answered"):
        roll.state = state
        turn.note(FactKind.ROLL_CALL, value="complete", detail=roll.trigger)
    topic = "roll_call.short" if roll.missing else "roll_call.complete"
    text = turn.phrase(topic, accounted=roll.accounted, missing=roll.missing, age=turn.now - roll.started_at)
    turn.say(ReplyKind.PAR_RESULT, text, Priority.EMERGENCY)


def excuse(call: Call, incident: Incident, name: str) -> None:
    """A unit that says itself that it has left the incident is no longer waited for."""
    roll = incident.roll_call
    if roll and name in roll.silent and name == call.unit:
        roll.silent.remove(name)
        if roll.accounted or roll.missing:
            _tally(call, incident)
        elif not roll.silent:
            incident.roll_call = None


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    roll = incident.roll_call
    if roll and roll.running and roll.reminders < _MOST_REMINDERS:
        due = roll.started_at + timedelta(seconds=rules.roll_call.answer_seconds * (roll.reminders + 1))
        yield Timer(due, "roll_call_overdue", incident, partial(_name_the_silent, roll))
    if incident.next_roll_call:
        yield Timer(incident.next_roll_call, "roll_call", incident, partial(_periodic, incident))


def _name_the_silent(roll: RollCall, turn: Turn) -> None:
    roll.state = ROLL_CALL.after(roll.state, "time_out") or roll.state
    roll.reminders += 1
    text = turn.phrase("roll_call.silent", units=roll.silent, age=turn.now - roll.started_at)
    turn.say(ReplyKind.REMINDER, text, Priority.EMERGENCY, [turn.button("button.par")])


def _periodic(incident: Incident, turn: Turn) -> None:
    incident.next_roll_call = turn.now + timedelta(minutes=turn.rules.roll_call.every_minutes)
    if incident.maydays:
        turn.say(ReplyKind.PROMPT, turn.phrase("roll_call.suggest", cause=turn.phrase("cause.time")), Priority.COMMAND)
    elif _at_work(incident):
        _start(turn, incident, "time")
