"""Units coming, arriving and leaving."""

from datetime import timedelta

from nlp.reading import DISPATCH, Act, ActKind
from state_machines.dispatch import todos
from state_machines.incident import Incident
from state_machines.machines.unit import COMING, GONE, UNIT, WORKING, Status, Unit
from state_machines.record import FactKind, ReplyKind, Stage
from state_machines.safety import roll_calls
from state_machines.scene import elapsed
from state_machines.turn import Call, Turn, clip

K = ActKind
_MOVING_UP = ("responding", "on_scene")


def enlist(turn: Turn, incident: Incident, name: str) -> Unit:
    if name not in incident.units:
        incident.units[name] = Unit(name, turn.now, incident.alarm)
    return incident.units[name]


def move(turn: Turn, incident: Incident, unit: Unit, trigger: str, act: Act | None = None) -> bool:
    status = UNIT.after(unit.status, trigger)
    if status is None:
        return False
    if unit.status in GONE and status not in GONE:
        unit.alarm = incident.alarm
    unit.status, unit.since = status, turn.now
    turn.note(FactKind.STATUS, unit.name, status, act.details.location if act else None, act.span if act else None)
    # No status brings a crew out of the ledger's hazard zone: only the gate does.
    if status is not Status.AT_WORK and not (unit.inside_since and status not in GONE):
        unit.assignment, unit.order, unit.task = None, (), None
        unit.location = unit.location if unit.inside_since else None
    for part in incident.parts_of(unit.name) if status in GONE else ():
        incident.units[part].status = status
    if status in GONE:
        unit.role = unit.supervisor = None
    (todos.withdraw if status in GONE else todos.unit_answered)(turn, incident, unit.name)
    if status in WORKING and incident.arrived_at is None:
        incident.arrived_at = turn.now
        if minutes := turn.rules.roll_call.every_minutes:
            incident.next_roll_call = turn.now + timedelta(minutes=minutes)
        elapsed.begin_on(turn, incident, "arrival")
    if status in WORKING and incident.leader is None:
        incident.acting = unit.name
    return True


def arrive(turn: Turn, incident: Incident, name: str) -> Unit:
    unit = enlist(turn, incident, name)
    move(turn, incident, unit, "on_scene")
    return unit


def hear(call: Call) -> None:
    incident = call.incident
    for act in call.each(K.STATUS):
        for name in act.units or [call.subject or call.unit or ""]:
            own = call.unit if call.unit and name in (call.unit, call.reading.sender) and not call.subject else None
            resolved = own or (incident.resolve(name) if incident else name) or name
            if resolved not in ("", DISPATCH) and (act.units or not call.guessed):
                _status(call, incident, resolved, act)
    _transport(call)
    if incident and incident.open and call.unit and _implies_arrival(call, incident):
        arrive(call, incident, call.unit)


def _implies_arrival(call: Call, incident: Incident) -> bool:
    """Whether these words could come only from a unit that is there."""
    if call.from_dispatch or call.guessed or call.has(K.STATUS) or call.as_command:
        return False
    if call.has(K.WORK, K.BENCHMARK, K.CAN_REPORT, K.ROOF_REPORT, K.FOLLOW_UP, K.DESCRIPTION):
        return call.subject is None and (call.unit in incident.units or not call.has(K.WORK))
    first = incident.leader is None and call.has(K.SIZE_UP, K.WORKING, K.STRATEGY)
    return first and call.unit not in incident.units


def _status(call: Call, incident: Incident | None, name: str, act: Act) -> None:
    status = act.value or ""
    unit = incident.units.get(name) if incident else None
    if call.from_dispatch and unit and unit.status not in COMING and status not in GONE:
        return
    if act.details.scope == "station":
        if call.rules.radio.acknowledge_station_bound:
            call.understand("heard.to_station")
        return
    if call.member and name == call.unit and status in GONE:
        return  # One member's status is not the company's.
    spoken = call.phrase(f"status.{status}", level=act.details.level)
    call.understand("heard.status", other=name if name != call.unit else None, status=spoken, count=act.details.count)
    if incident is None or (not incident.open and status not in GONE) or (unit is None and status in GONE):
        call.note(FactKind.STATUS, name, status, act.details.location, act.span)
    elif name in (*incident.move_ups_due, *incident.move_ups) and unit is None and status in _MOVING_UP:
        cover(call, incident, name, act.details.location)
    elif unit and unit.status in WORKING and status == "available" and call.receiver == incident.leader != name:
        # Told to Command, it means free for another task. The crew stays in the roll call.
        move(call, incident, unit, "finish")
    elif unit and unit.inside_since and incident.stage is Stage.WORKING and _is_only_clear(call, act):
        call.heard.pop()
    else:
        _apply(call, incident, enlist(call, incident, name), act)


def _is_only_clear(call: Call, act: Act) -> bool:
    """From a crew inside, a bare "clear" is too little to take it off the roll."""
    return call.receiver != DISPATCH and call.quote(act).casefold().endswith("clear") and bool(call.heard)


def _apply(call: Call, incident: Incident, unit: Unit, act: Act) -> None:
    worked = unit.status is Status.AT_WORK
    if not move(call, incident, unit, act.value or "", act):
        return
    if unit.status is Status.RESPONDING and incident.address and not incident.address_given:
        incident.address_given = True
        call.understand("heard.address", address=incident.address)
    if unit.status is Status.STAGED and act.details.location:
        unit.location = clip(act.details.location, 80)
    if unit.status in GONE and incident.open and worked:
        roll_calls.before_leaving(call, incident)


def cover(call: Call, incident: Incident, name: str, station: str | None) -> None:
    if name in incident.move_ups_due:
        incident.move_ups_due.remove(name)
    if name not in incident.move_ups:
        call.note(FactKind.MOVE_UP, name, detail=station)
    incident.move_ups[name] = clip(station, 80) if station else incident.move_ups.get(name)
    todos.unit_answered(call, incident, name)


def _transport(call: Call) -> None:
    """A crew with a patient stays on its incident until it says that it is available."""
    for act in call.each(K.TRANSPORT) if not call.guessed else ():
        call.understand(f"transport.{act.value}")
        unit = call.incident.units.get(call.unit or "") if call.incident else None
        if unit and call.incident and act.value != "none":
            move(call, call.incident, unit, "transport", act)


def hear_releases(call: Call, incident: Incident) -> None:
    held = {incident.resolve(name) for act in call.each(K.HOLD) for name in act.units}
    if held and call.as_command:
        call.understand("heard.hold", units=sorted(name or "" for name in held))
    for act in call.each(K.RELEASE):
        if not (call.as_command or call.from_dispatch or incident.leader is None) or call.guessed or not call.unit:
            if call.for_dispatch and not call.has(K.ACKNOWLEDGE):
                call.put_to_command(act, call.phrase("what.release"))
            continue
        names = [incident.resolve(name) or name for name in act.units]
        if not names and call.addressed and call.receiver in incident.units:
            names = [call.receiver or ""]
        if act.details.scope == "rest":
            kept = {*held, incident.leader, call.unit}
            names += [
                u.name for u in incident.units.values() if u.name not in kept and (held or u.status not in WORKING)
            ]
        if any(name in incident.units and incident.units[name].status is Status.AT_WORK for name in names):
            roll_calls.before_leaving(call, incident)
        released = [n for n in names if n in incident.units and move(call, incident, incident.units[n], "release", act)]
        if released:
            call.understand("heard.released", units=released)
        elif call.for_dispatch and not call.from_dispatch:
            call.say(ReplyKind.SAY_AGAIN, call.phrase("ask.release", units=names))
