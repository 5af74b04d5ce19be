"""Makes units due, and chases those that do not answer."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial

from nlp.reading import DISPATCH
from state_machines.dispatch import todos
from state_machines.dispatch.cards import Draw, home_agency
from state_machines.incident import Incident
from state_machines.machines.unit import UNIT, Status, Unit, kind_of
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.rules import Escalation, Rules
from state_machines.turn import Timer, Turn


def make_due(turn: Turn, incident: Incident, name: str, alarm: int, toned: bool) -> Unit:
    unit = incident.units.get(name)
    if unit is None or UNIT.after(unit.status, "dispatch"):
        # A unit that was covering a station is now wanted at the scene.
        incident.move_ups.pop(name, None)
        incident.move_ups_due = [other for other in incident.move_ups_due if other != name]
        todos.withdraw(turn, incident, name)
        # Being sent for again does not bring out a crew that never said it was out.
        inside_since = unit.inside_since if unit else None
        unit = incident.units[name] = Unit(name, turn.now, alarm, due_at=turn.now, inside_since=inside_since)
        turn.note(FactKind.DISPATCHED, name, str(alarm))
    if toned and not unit.toned:
        todos.unit_answered(turn, incident, name, DISPATCH)
        unit.toned, unit.due_at, unit.chased = True, turn.now, 0
    return unit


def summon(draw: Draw, toned: bool = False) -> list[str]:
    """Make the units picked due. Unless a person has toned them already, that is left as a to-do."""
    turn, incident, rules = draw.turn, draw.incident, draw.turn.rules
    names = [name for name, _ in draw.units]
    for name, alarm in draw.units:
        make_due(turn, incident, name, alarm, toned).covering |= name in draw.covers
    if names and not toned:
        text = turn.phrase("todo.tone", units=names, staging=incident.staging)
        todos.add(turn, incident, text, words=["toned", "tones", "dispatched"], units=names)
    for wanted in () if toned else draw.short:
        topic = "todo.find" if draw.on_roster(wanted) else "todo.send"
        text = turn.phrase(topic, count=wanted.count, kind=wanted.kind, source=wanted.source)
        todos.add(turn, incident, text, words=[wanted.kind], units=[wanted.kind] * wanted.count)
    if any(rules.agency_of(name) not in (None, home_agency(rules, incident)) for name in names):
        todos.add_chores(turn, incident, rules.dispatch.mutual_aid)
    if draw.passed_over:
        turn.say(ReplyKind.DISPATCH, turn.phrase("passed_over.all", reasons=draw.passed_over, units=names))
    return names


def _steps(rules: Rules, name: str) -> Sequence[Escalation]:
    own = (each.steps for each in rules.dispatch.no_answer_by_agency if rules.agency_of(name) in each.agencies)
    return next(own, rules.dispatch.no_answer)


def timers(incident: Incident, rules: Rules, seat: Seat) -> Iterator[Timer]:
    """Units that are silent together are chased together."""
    silent: dict[tuple[datetime, Escalation | None], list[Unit]] = {}
    for unit in incident.units.values():
        if unit.status is not Status.DUE or unit.due_at is None:
            continue
        steps = _steps(rules, unit.name)
        # A unit that nobody has toned is only mentioned, once: covering for it would empty the roster. A person at
        # the desk may have sent others than the card's, so there it is not mentioned at all.
        if unit.chased < len(steps) and (unit.toned or (seat is Seat.DISPATCH and not unit.chased)):
            due = unit.due_at + timedelta(seconds=steps[unit.chased].after_seconds)
            silent.setdefault((due, steps[unit.chased] if unit.toned else None), []).append(unit)
    for (due, step), units in silent.items():
        yield Timer(due, "no_answer", incident, partial(_chase, incident, units, step))


def _chase(incident: Incident, units: Sequence[Unit], step: Escalation | None, turn: Turn) -> None:
    names = [unit.name for unit in units]
    for unit in units:
        unit.chased += 1
    if step is None:
        turn.say(ReplyKind.REMINDER, turn.phrase("todo.untoned", units=names))
        return
    todos.add(turn, incident, step.todo.replace("{unit}", ", ".join(names)), units=names)
    draw = Draw(turn, incident)
    for unit in units if step.cover else ():
        not_from = turn.rules.agency_of(unit.name) if step.cover == "other_agency" else None
        draw.covers += draw.of_kind(kind_of(unit.name), 1, unit.alarm, not_from=not_from)
    summon(draw)
