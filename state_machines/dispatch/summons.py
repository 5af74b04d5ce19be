"""Makes units due, and chases those that do not answer."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial

from state_machines.dispatch import todos
from state_machines.dispatch.cards import Draw
from state_machines.incident import Incident
from state_machines.machines.unit import UNIT, Status, Unit, kind_of
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.rules import Escalation, Rules
from state_machines.turn import Timer, Turn


def make_due(turn: Turn, incident: Incident, name: str, alarm: int, toned: bool) -> Unit:
    unit = incident.units.get(name)
    if unit is None or UNIT.after(unit.status, "dispatch"):
        unit = incident.units[name] = Unit(name, turn.now, alarm, due_at=turn.now)
        turn.note(FactKind.DISPATCHED, name, str(alarm))
    if toned and not unit.toned:
        unit.toned, unit.due_at = True, turn.now
    return unit


def summon(draw: Draw) -> list[str]:
    """Make the units picked due, and leave the toning to a person."""
    turn, incident = draw.turn, draw.incident
    names = [name for name, _ in draw.units]
    for name, alarm in draw.units:
        make_due(turn, incident, name, alarm, toned=False).covering = name in draw.covers
    if names:
        todos.add(turn, incident, turn.phrase("todo.tone", units=names), units=names)
    for kind, count in draw.short:
        todos.add(turn, incident, turn.phrase("todo.find", count=count, kind=kind), words=[kind, f"{kind}s"])
    if draw.passed_over:
        turn.say(ReplyKind.DISPATCH, turn.phrase("passed_over.all", reasons=draw.passed_over, units=names))
    return names


def _steps(rules: Rules, name: str) -> Sequence[Escalation]:
    agency = next((agency for agency, units in rules.roster.items() if name in units), "")
    return rules.dispatch.no_answer_by_agency.get(agency, rules.dispatch.no_answer)


def timers(incident: Incident, rules: Rules, seat: Seat) -> Iterator[Timer]:
    for unit in incident.units.values():
        # A person at the desk may have sent other units than the card's, so there only those named are chased.
        if unit.status is Status.DUE and unit.due_at and (unit.toned or seat is Seat.DISPATCH):
            steps = _steps(rules, unit.name)
            if unit.chased < len(steps):
                due = unit.due_at + timedelta(seconds=steps[unit.chased].after_seconds)
                yield Timer(due, "no_answer", incident, partial(_chase, incident, unit, steps[unit.chased]))


def _chase(incident: Incident, unit: Unit, step: Escalation, turn: Turn) -> None:
    unit.chased += 1
    # Covering for a unit that nobody toned would empty the roster, one silent unit after another.
    if step.cover and not unit.toned:
        return
    todos.add(turn, incident, step.todo.replace("{unit}", unit.name), units=[unit.name])
    if step.cover:
        draw = Draw(turn, incident)
        draw.covers += draw.of_kind(kind_of(unit.name), 1, unit.alarm)
        summon(draw)
