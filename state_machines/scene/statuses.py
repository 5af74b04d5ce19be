"""Units coming, arriving and leaving."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from nlp.accountability import StandDown
from nlp.reading import DISPATCH, Act, ActKind
from state_machines import ledger
from state_machines.channel_state import Question
from state_machines.dispatch import box_cards, briefings, bursts, staging, todos
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident
from state_machines.machines.unit import COMING, GONE, UNIT, WORKING, Status, Unit
from state_machines.record import Channel, FactKind, Priority, ReplyKind, Stage
from state_machines.scene import elapsed
from state_machines.turn import Call, Turn, clip

K = ActKind
_MOVING_UP = ("responding", "on_scene")
_MOST_OFFICERS = 60
_HOW_LONG = re.compile(r"\b(until|till|for (?!training))[^,.;]{1,40}", re.IGNORECASE)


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
    unit.worked = status is Status.AT_WORK or (unit.worked and status not in COMING)
    turn.note(FactKind.STATUS, unit.name, status, act.details.location if act else None, act.span if act else None)
    # No status brings a crew out of the ledger's hazard zone: only the gate does.
    if status is not Status.AT_WORK and not (unit.inside_since and status not in GONE):
        unit.assignment, unit.order, unit.task = None, (), None
        unit.location = unit.location if unit.inside_since else None
    for part in incident.parts_of(unit.name) if status in GONE else ():
        incident.units[part].status = UNIT.after(incident.units[part].status, trigger) or incident.units[part].status
    if status in GONE:
        unit.role = unit.supervisor = None
    (todos.withdraw if status in GONE else todos.unit_answered)(turn, incident, unit.name)
    if status not in GONE and (agency := turn.rules.agency_of(unit.name)):
        incident.answered[agency] = turn.now
    if status in WORKING and incident.arrived_at is None:
        incident.arrived_at = turn.now
        if minutes := turn.rules.roll_call.every_minutes:
            incident.next_roll_call = turn.now + timedelta(minutes=minutes)
        elapsed.begin_on(turn, incident, "arrival")
    if status in WORKING:
        incident.move_command("arrive", unit.name)
    return True


def arrive(turn: Turn, incident: Incident, name: str) -> Unit:
    unit = enlist(turn, incident, name)
    move(turn, incident, unit, "on_scene")
    return unit


def hear(call: Call) -> None:
    incident, before = call.incident, list(call.heard)
    plainly: dict[str, list[str]] = {}
    for said in call.each(K.STATUS):
        if (act := _without_crews_inside(call, said)) is None:
            continue
        if act.details.scope == "all":
            call.understand("heard.all_status", status=call.phrase(f"status.{act.value}"), units=act.units)
        for name in act.units or [call.subject or call.unit or ""]:
            own = call.unit if call.unit and name in (call.unit, call.reading.sender) and not call.subject else None
            resolved = own or (incident.resolve(name) if incident else name) or name
            if resolved not in ("", DISPATCH) and (act.units or not call.guessed):
                count = len(call.heard)
                _status(call, incident, resolved, act)
                if len(call.heard) == count + 1 and not act.details.count:
                    plainly.setdefault(_spoken(call, act), []).append(resolved)
    if len(plainly) == 1:
        _say_once(call, before, *plainly.popitem())
    _transport(call)
    if incident and incident.open and call.unit and _implies_arrival(call, incident):
        arrive(call, incident, call.unit)


def _say_once(call: Call, before: list[str], status: str, names: list[str]) -> None:
    """One status of several units is said back once, unless some unit was told more."""
    if len(names) < 2 or len(call.heard) != len(before) + len(names):
        return
    call.heard = before
    if call.unit in names and not (before or call.as_command):
        call.spoke_for = sorted(names, key=lambda name: name != call.unit)
        call.understand("heard.status", status=status)
    else:
        call.understand("heard.listed_status", status=status, units=names)


def must_stay(call: Call, incident: Incident, names: Iterable[str]) -> list[str]:
    """Those that another's word cannot take off the scene: a crew in trouble, or one inside while there is danger.

    It says so, since the speaker believes that they have gone."""
    if not incident.open:
        return []
    roll = incident.roll_call
    danger = incident.stage is Stage.WORKING or incident.channel is not Channel.ROUTINE or bool(roll and roll.owed)
    out = {
        name for claim in call.claimed(StandDown.OUT) if not claim.doubt and claim.scope is None for name in claim.units
    }
    inside = {unit.name for unit in ledger.inside(incident)} - out if danger or incident.troubles else set()
    kept = [name for name in names if name != call.unit and (name in inside or incident.troubles_of(name))]
    if kept:
        call.say(ReplyKind.CORRECTION, call.phrase("ask.still_inside", units=kept), Priority.EMERGENCY)
    return kept


def _without_crews_inside(call: Call, act: Act) -> Act | None:
    incident = call.incident
    if incident is None or act.value not in GONE or call.find(K.COMMAND, "terminated"):
        return act
    named = {name: incident.resolve(name) or name for name in act.units or filter(None, [call.subject])}
    if not (kept := must_stay(call, incident, named.values())):
        return act
    # A blanket word that is wrong of some may be wrong of all.
    rest = () if act.details.scope == "all" else tuple(name for name in act.units if named[name] not in kept)
    return replace(act, units=rest) if rest else None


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
    # Dispatch repeats statuses late, and must not move a unit back from its work.
    if call.from_dispatch and unit and unit.status not in COMING and status not in GONE:
        return
    if act.details.scope == "station":
        if call.rules.radio.acknowledge_station_bound:
            call.understand("heard.to_station")
        if incident and incident.open:
            _to_station(call, incident, name, act)
        return
    # At the scene, "on the way" is said of a crew, a line or a patient.
    at_the_scene = unit and unit.status in WORKING and incident and incident.open
    if at_the_scene and status == "responding" and call.receiver != DISPATCH and not mentions(call.words, "call"):
        return
    drives = call.member == "Engineer" and not (unit and (unit.status is Status.AT_WORK or unit.inside_since))
    if call.member and name == call.unit and status in GONE and not drives:
        return  # One member's status is not the company's.
    if incident and unit and status == "available" and _needs_releasing(call, incident, unit):
        call.flag("not_command.leaving", name, act.span)
        call.say(ReplyKind.REMINDER, call.phrase("ask.leaving", unit=name), owed_by=incident.command_post)
        call.channel_state.ask(Question("release", incident.number, call.now, name))
        return
    if act.details.scope != "all":
        other = name if name != call.unit else None
        call.understand("heard.status", other=other, status=_spoken(call, act), count=act.details.count)
    if incident is None or (not incident.open and status not in GONE) or (unit is None and status in GONE):
        call.note(FactKind.STATUS, name, status, act.details.location, act.span)
    elif (
        unit is None
        and status in _MOVING_UP
        and (name in (*incident.move_ups_due, *incident.move_ups) or call.has(K.MOVE_UP))
    ):
        cover(call, incident, name, act.details.location)
    elif unit and unit.status in WORKING and status == "available" and call.receiver == incident.leader != name:
        # Told to Command, it means free for another task. The crew stays in the roll call.
        move(call, incident, unit, "finish")
    elif unit and unit.inside_since and incident.stage is Stage.WORKING and _is_only_clear(call, act):
        call.heard.pop()
    else:
        _apply(call, incident, enlist(call, incident, name), act)


def _spoken(call: Call, act: Act) -> str:
    if act.details.manner == "training":
        return call.phrase("status.training", words=(found := _HOW_LONG.search(call.words)) and found[0])
    kind = call.rules.incident_types.get(call.incident.kind or "") if call.incident else None
    if kind and kind.stays_available and act.value in _MOVING_UP:
        return call.phrase("status.stays_available", status=call.phrase(f"status.{act.value}"))
    if act.value == "staged":
        place = None if act.details.location == "staging" else staging.report(call, act)
        level = staging.level_of(call, act)
        # Where many units stage, the level says it.
        topic = "status.level" if level and bursts.is_crowded(call.incident) else "status.staged"
        return call.phrase(topic, level=level, place=place)
    return call.phrase(f"status.{act.value}")


def _needs_releasing(call: Call, incident: Incident, unit: Unit) -> bool:
    """Whether a unit is clearing itself from a scene where only Command releases companies."""
    own_word = unit.name == call.unit and not call.as_command and call.receiver != incident.leader
    held = unit.status in (Status.STAGED, *WORKING) and incident.open and incident.command is not None
    return call.rules.dispatch.only_command_releases and own_word and held and call.for_dispatch


def _to_station(call: Call, incident: Incident, name: str, act: Act) -> None:
    """An officer who is on the way to the station has answered the call, though no apparatus has."""
    agency = call.rules.agency_of(name) or box_cards.home_agency(call.rules, incident) or ""
    incident.answered[agency] = call.now
    number = re.search(r"\bstation (\d+)", call.words, re.IGNORECASE)
    station = f"{agency} {number[1]}" if number else agency
    first = next((other for other, going in incident.station_bound.items() if going == station), name)
    if first != name and call.rules.dispatch.one_officer_to_station:
        call.flag("off_procedure.one_officer_to_station", name, act.span, first=first)
    if len(incident.station_bound) < _MOST_OFFICERS:
        incident.station_bound[name] = station
    todos.unit_answered(call, incident, name)


def _is_only_clear(call: Call, act: Act) -> bool:
    """From a crew inside, a bare "clear" is too little to take it off the roll."""
    return call.receiver != DISPATCH and call.quote(act).casefold().endswith("clear") and bool(call.heard)


def _apply(call: Call, incident: Incident, unit: Unit, act: Act) -> None:
    if not move(call, incident, unit, act.value or "", act):
        return
    if unit.status is Status.RESPONDING:
        briefings.unit_responding(call, incident, unit)
    if unit.status is Status.STAGED:
        unit.location = clip(act.details.location, 80) if act.details.location else unit.location
        staging.unit_staged(call, incident, unit, act)


def cover(call: Call, incident: Incident, name: str, station: str | None) -> None:
    if name in incident.move_ups_due:
        incident.move_ups_due.remove(name)
    station = station and station.removeprefix("cover ")
    if name not in incident.move_ups:
        call.note(FactKind.MOVE_UP, name, detail=station)
    incident.move_ups[name] = clip(station, 80) if station else incident.move_ups.get(name)
    todos.unit_answered(call, incident, name)


def _transport(call: Call) -> None:
    """A crew with a patient stays on its incident until it says that it is available."""
    # At a working incident, Command's "transporting" is said of another unit. So is any chief's.
    at_a_fire = call.as_command and call.incident is not None and call.incident.stage is Stage.WORKING
    a_chief = call.rules.is_chief(call.unit or "")
    for act in call.each(K.TRANSPORT) if not (call.guessed or at_a_fire or a_chief) else ():
        call.understand(f"transport.{act.value}")
        unit = call.incident.units.get(call.unit or "") if call.incident else None
        if unit and call.incident and act.value != "none":
            move(call, call.incident, unit, "transport", act)
