"""Emergency traffic and orders to evacuate."""

from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind
from state_machines.incident import Emergency, Incident
from state_machines.record import FactKind, Priority, ReplyKind
from state_machines.safety import answering, roll_calls, urgent
from state_machines.safety.channel import move_channel
from state_machines.turn import Call, clip

K = ActKind


def hear(call: Call, incident: Incident) -> None:
    declared, evacuate = call.find(K.EMERGENCY_TRAFFIC, "declared"), call.find(K.EVACUATE)
    may_declare = call.as_command or call.rules.radio.emergency_traffic == "anyone" or incident.leader is None
    repeats = call.from_dispatch or (call.has(K.ACKNOWLEDGE) and not call.as_command and not call.has(K.HAZARD))
    obeys = not call.as_command and call.receiver != ALL_UNITS and not call.has(K.HAZARD) and declared is None
    if evacuate and not ((repeats or obeys) and call.within(call.rules.radio.stale_seconds, incident.evacuated_at)):
        _evacuate(call, incident, evacuate, may_declare)
    elif declared and not (repeats and (incident.emergency or incident.maydays)):
        if may_declare:
            _declare(call, incident, told=_has_message(call, declared))
            if not call.find(K.MAYDAY, "declared"):
                _broadcast(call, "emergency.traffic" if _has_message(call, declared) else "emergency.stand_by")
                urgent.raise_to_command(call, incident)
        elif not call.find(K.MAYDAY, "declared"):
            _refuse(call, incident, declared)
    elif _completes(call, incident):
        _declare(call, incident, told=True)
        _broadcast(call, "emergency.traffic")
    if cleared := call.find(K.EMERGENCY_TRAFFIC, "cleared"):
        _clear(call, incident, cleared)


def _has_message(call: Call, act: Act) -> bool:
    start, end = call.reading.body or act.span
    rest = call.reading.text[start : act.span[0]] + " " + call.reading.text[act.span[1] : end]
    return len(rest.replace(call.reading.words(act.span), "").split()) > 2 or call.has(K.HAZARD)


def _completes(call: Call, incident: Incident) -> bool:
    """Whether this is the message that an earlier bare "emergency traffic" cleared the channel for."""
    emergency = incident.emergency
    if emergency is None or emergency.told or emergency.unit != call.unit or call.reading.body is None:
        return False
    to_all = call.receiver in (None, ALL_UNITS, DISPATCH, incident.leader)
    return to_all and not call.has(K.EMERGENCY_TRAFFIC, K.MAYDAY, K.QUERY, K.UNDO, K.ACKNOWLEDGE)


def _declare(call: Call, incident: Incident, told: bool) -> None:
    incident.emergency = Emergency(call.unit, call.words, call.now, told)
    move_channel(call, incident, "emergency_traffic")


def _broadcast(call: Call, topic: str, then: str | None = None) -> None:
    who = call.phrase("name.command") if call.as_command else call.unit
    call.say(
        ReplyKind.EMERGENCY_TRAFFIC,
        call.phrase(topic, unit=who, words=clip(call.reading.text, 2000), then=then),
        Priority.EMERGENCY,
    )


def _refuse(call: Call, incident: Incident, act: Act) -> None:
    if not call.from_dispatch and call.unit is not None:
        what = call.phrase("what.emergency_traffic")
        call.flag("not_command.call", call.unit, act.span, what=what, leader=incident.leader)
    urgent.raise_to_command(call, incident, at_once=True)


def _evacuate(call: Call, incident: Incident, act: Act, may_declare: bool) -> None:
    manner = act.details.manner or "exit"
    incident.evacuated_at = call.now
    call.note(FactKind.EVACUATION, call.unit, manner, span=act.span)
    if may_declare:
        _declare(call, incident, told=True)
    elif declared := call.find(K.EMERGENCY_TRAFFIC, "declared"):
        _refuse(call, incident, declared)
    meaning = call.phrase(f"emergency.{manner}") if call.rules.radio.exit_or_abandon else None
    _broadcast(call, "emergency.traffic" if may_declare else "emergency.evacuate", meaning)
    urgent.raise_to_command(call, incident)
    roll_calls.trigger(call, incident, "evacuation")


def _clear(call: Call, incident: Incident, act: Act) -> None:
    if incident.emergency is None:
        if incident.maydays and call.as_command and not call.has(K.MAYDAY):
            units = answering.crews_in_mayday(call, incident)
            call.say(ReplyKind.REMINDER, call.phrase("channel.mayday", units=units), Priority.EMERGENCY)
        return
    if not answering.may_answer(call, incident, None):
        call.put_to_command(act, call.phrase("what.clear_emergency"), Priority.EMERGENCY)
        return
    incident.emergency = incident.evacuated_at = None
    move_channel(call, incident, "emergency_cleared")
    units = answering.crews_in_mayday(call, incident)
    # A mayday cleared in the same breath has its own announcement, which tells how the channel stands.
    if not any(fact.kind is FactKind.MAYDAY and fact.value == "cleared" for fact in call.facts):
        then = call.phrase(f"channel.{incident.channel}", units=units)
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("emergency.cleared", then=then), Priority.EMERGENCY)
