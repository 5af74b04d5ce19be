"""Makes units due, at the scene or to cover emptied stations, and chases those that do not answer."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial

from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, Wanted
from state_machines.dispatch import box_cards, todos
from state_machines.dispatch.box_cards import Draw, home_agency
from state_machines.incident import Incident
from state_machines.machines.unit import UNIT, Status, Unit, kind_of
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.rules import Escalation, Rules
from state_machines.scene import statuses
from state_machines.turn import Call, Timer, Turn

# Makes units due, and chases those that do not answer.

_USUAL_ANSWER_SECONDS = 120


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


def summon(draw: Draw, toned: bool = False, special: bool = False) -> list[str]:
    """Make the units picked due. Unless a person has toned them already, that is left as a to-do.

    For a `special` call it says which other departments they are from."""
    turn, incident, rules = draw.turn, draw.incident, draw.turn.rules
    names = [name for name, _ in draw.units]
    for name, alarm in draw.units:
        make_due(turn, incident, name, alarm, toned).covering |= name in draw.covers
    home = home_agency(rules, incident)
    aiding = list(dict.fromkeys(agency for name in names if (agency := rules.agency_of(name)) and agency != home))
    if names and not toned:
        announced = "aid" in rules.dispatch.message or bool(rules.dispatch.mutual_aid)
        aid = aiding if special and home and announced else None
        text = turn.phrase("todo.tone", units=names, aid=aid, staging=todos.staging_of(turn.setting.voice, incident))
        todos.add(turn, incident, text, words=todos.TONES, units=names)
    turn.short_of_units |= bool(draw.short)
    for wanted in () if toned else draw.short:
        topic = "todo.find" if draw.on_roster(wanted) else "todo.send"
        text = turn.phrase(topic, wanted=in_words(turn, wanted))
        todos.add(turn, incident, text, words=[wanted.kind], units=[wanted.kind] * wanted.count)
    if aiding:
        todos.add_chores(turn, incident, rules.dispatch.mutual_aid)
    if draw.passed_over and turn.setting.seat is Seat.DISPATCH:
        _tell_who_was_passed_over(draw)
    return names


def in_words(turn: Turn, wanted: Wanted) -> str:
    topic = "special_call.one" if wanted.count == 1 else "special_call.several"
    return turn.phrase(topic, count=wanted.count, kind=wanted.kind, source=wanted.source)


def _tell_who_was_passed_over(draw: Draw) -> None:
    reasons = []
    for reason in ("out_of_service", "committed"):
        if names := [name for name, why in draw.passed_over.items() if why == reason]:
            reasons.append(draw.turn.phrase(f"passed_over.{reason}", units=todos.briefly(draw.turn, names)))
    draw.turn.say(ReplyKind.DISPATCH, draw.turn.phrase("passed_over.all", reasons=reasons))


def answer_time(rules: Rules, unit: Unit) -> timedelta:
    steps = _steps(rules, unit.name)
    return timedelta(seconds=max(steps[0].after_seconds if steps else 0, _USUAL_ANSWER_SECONDS))


def is_silent(rules: Rules, incident: Incident, unit: Unit) -> bool:
    """Whether it is due, and nobody has answered for it."""
    if unit.status is not Status.DUE or unit.due_at is None or unit.name in incident.station_bound:
        return False
    return not (rules.alike(kind_of(unit.name), "Chief") and _agency_answered(rules, incident, unit))


def _agency_answered(rules: Rules, incident: Incident, unit: Unit) -> bool:
    answered = incident.answered.get(rules.agency_of(unit.name) or "")
    return rules.dispatch.answered_by == "agency" and answered is not None and answered >= unit.since


def _steps(rules: Rules, name: str) -> Sequence[Escalation]:
    own = (each.steps for each in rules.dispatch.no_answer_by_agency if rules.agency_of(name) in each.agencies)
    return next(own, rules.dispatch.no_answer)


def timers(incident: Incident, rules: Rules, seat: Seat) -> Iterator[Timer]:
    """Units that are silent together are chased together."""
    silent: dict[tuple[datetime, Escalation | None], list[Unit]] = {}
    for unit in incident.units.values():
        if unit.due_at is None or not is_silent(rules, incident, unit):
            continue
        steps = [step for step in _steps(rules, unit.name) if not (step.cover and incident.non_emergency)]
        # A unit that nobody has toned is only mentioned, once: covering for it would empty the roster. A person at
        # the desk may have sent others than the card's, so there it is not mentioned at all.
        if unit.chased < len(steps) and (unit.toned or (seat is Seat.DISPATCH and not unit.chased)):
            # The time to tone it out is part of the wait.
            seconds = max(steps[unit.chased].after_seconds, 0 if unit.toned else _USUAL_ANSWER_SECONDS)
            due = unit.due_at + timedelta(seconds=seconds)
            silent.setdefault((due, steps[unit.chased] if unit.toned else None), []).append(unit)
    for (due, step), units in silent.items():
        yield Timer(due, "no_answer", incident, partial(_chase, incident, units, step))


def _chase(incident: Incident, units: Sequence[Unit], step: Escalation | None, turn: Turn) -> None:
    names = [unit.name for unit in units]
    for unit in units:
        unit.chased += 1
    if step is None:
        # Units that were due together are mentioned together, though their departments allow different times.
        rest = [u for u in incident.units.values() if u.due_at == units[0].due_at and not (u.toned or u.chased)]
        rest = [unit for unit in rest if is_silent(turn.rules, incident, unit)]
        for unit in rest:
            unit.chased += 1
        names += [unit.name for unit in rest]
        # A run-down that is on its way names them.
        if incident.rundown_from is None:
            turn.say(ReplyKind.REMINDER, turn.phrase("todo.untoned", units=todos.briefly(turn, names)))
        return
    # Its department has heard the call, so tones and cover are not due. That the apparatus has not left is still news.
    if heard := [unit.name for unit in units if _agency_answered(turn.rules, incident, unit)]:
        turn.say(ReplyKind.REMINDER, turn.phrase("todo.not_out", units=todos.briefly(turn, heard)))
        units, names = [unit for unit in units if unit.name not in heard], [name for name in names if name not in heard]
        if not units:
            return
    todos.add(turn, incident, step.todo.replace("{unit}", turn.phrase("name.units", units=names)), units=names)
    draw = Draw(turn, incident)
    for unit in units if step.cover else ():
        not_from = turn.rules.agency_of(unit.name) if step.cover == "other_agency" else None
        draw.covers += draw.of_kind(kind_of(unit.name), 1, unit.alarm, not_from=not_from)
    summon(draw)


# Units sent to cover the stations that an incident has emptied.


def consider(turn: Turn, incident: Incident, cause: str) -> None:
    if cause in turn.rules.dispatch.move_ups and not incident.move_ups_due and incident.once("move-ups"):
        todos.add(turn, incident, turn.phrase("todo.consider_move_ups"), words=["move-up", "moved up", "coverage"])


def is_free(turn: Turn, incident: Incident, name: str) -> bool:
    spoken_for = incident.has(name) or name in (*incident.move_ups, *incident.move_ups_due)
    return not spoken_for and box_cards.Draw(turn, incident).why_not(name) is None


def make_cover_due(turn: Turn, incident: Incident, name: str, station: str | None = None) -> None:
    if name not in incident.move_ups_due:
        incident.move_ups_due.append(name)
    todos.overtaken(turn, incident, turn.phrase("todo.consider_move_ups"))
    todos.add(turn, incident, turn.phrase("todo.move_up", unit=name, station=station), units=[name])


def _next_due(call: Call, incident: Incident, act: Act, listed: list[str]) -> list[str]:
    """The card's own move-ups come first. Another is picked only when Command has said what kind."""
    free = [name for name in listed if is_free(call, incident, name)]
    if not act.details.wanted:
        return free[:1]
    names = list[str]()
    for wanted in act.details.wanted:
        due = box_cards.Draw(call, incident).free_of_kind(wanted.kind)
        order = dict.fromkeys(name for name in (*free, *due) if name in due and is_free(call, incident, name))
        names += list(order)[: wanted.count]
    return names


def hear(call: Call, incident: Incident, act: Act) -> bool:
    """False when Command wants cover and no card says by whom."""
    names = [name for name in act.units if name not in (DISPATCH, COMMAND, ALL_UNITS)]
    station = act.details.location
    if call.as_command or (act.details.wanted and not call.from_dispatch and not names):
        card = box_cards.card_for(call.rules, incident)
        listed = (name for level in (card.alarms if card else ()) for name in level.move_ups)
        names = names or _next_due(call, incident, act, list(listed))
        for name in names:
            make_cover_due(call, incident, name, station)
        if names:
            call.understand("heard.move_up_due", units=names, station=station)
        return bool(names)
    for name in names or ([call.unit] if call.unit and not call.from_dispatch else []):
        todos.unit_answered(call, incident, name, call.unit)
        statuses.cover(call, incident, name, station)
        call.understand("heard.move_up", station=station)
        if call.from_dispatch:
            # Its "responding" will mean to the station, and not to the scene.
            incident.move_ups_due.append(name)
    return True
