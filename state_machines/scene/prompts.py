"""Rare, quiet prompts to Command about what tends to come before a mayday."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from nlp.reading import ActKind, Facet
from state_machines.incident import Incident
from state_machines.machines.unit import ON_DECK, RIT, Status, Unit
from state_machines.record import FactKind, Priority, ReplyKind, Stage, Strategy
from state_machines.rules import Rules
from state_machines.turn import Call, Timer, Turn


def hear(call: Call, incident: Incident) -> None:
    rules = call.rules.prompts
    if not call.as_command and not call.has(ActKind.MAYDAY, ActKind.DISTRESS) and not incident.in_rescue(call.unit):
        for act in call.each(ActKind.WARNING_SIGN):
            if act.value in rules.warning_signs and incident.once(f"{act.value} {call.unit}"):
                sign = call.phrase(f"sign.{act.value}")
                call.say(
                    ReplyKind.PROMPT, call.phrase("prompt.warning_sign", unit=call.unit, sign=sign), Priority.COMMAND
                )
    if "rit_decided" in call.reading.covers and call.as_command:
        incident.once("no_rit")
    if rules.inside_when_defensive and incident.strategy is Strategy.DEFENSIVE:
        _note_going_in(call, incident)
    if not incident.has_time_checks and any(fact.kind is FactKind.ASSIGNED for fact in call.facts):
        for advice in span_of_control(call, incident):
            call.say(ReplyKind.PROMPT, advice)


def span_of_control(turn: Turn, incident: Incident) -> list[str]:
    """The advice, once, if too many units report straight to Command. It can wait for an elapsed time."""
    at_work = [unit for unit in incident.units.values() if unit.status is Status.AT_WORK]
    direct = sum(unit.supervisor is None and unit.name != incident.leader for unit in at_work)
    too_many = 0 < turn.rules.prompts.span_of_control < direct and turn.channel_state.routine
    return [turn.phrase("prompt.span", count=direct)] if too_many and incident.once("span") else []


def _note_going_in(call: Call, incident: Incident) -> None:
    """A rescue, or work in an exposure, is no breach of a defensive strategy."""
    if incident.troubles or call.has(ActKind.STRATEGY) or any(c.facet is Facet.EXPOSURE for c in call.reading.concepts):
        return
    units = [fact.unit for fact in call.facts if fact.kind is FactKind.ENTRY and fact.unit]
    if units:
        text = call.phrase("prompt.inside_when_defensive", units=units)
        call.say(ReplyKind.PROMPT, text, Priority.EMERGENCY, owed_by=incident.command_post)


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    if incident.stage is not Stage.WORKING:
        return
    inside = [(unit.inside_since, unit) for unit in incident.units.values() if unit.inside_since]
    covered = any(unit.active and (unit.role or unit.name) in (RIT, ON_DECK) for unit in incident.units.values())
    covered |= incident.working in ("rescue", "hazmat")
    if inside and rules.prompts.no_rit_minutes and not covered and "no_rit" not in incident.prompted:
        due = min(since for since, _ in inside) + timedelta(minutes=rules.prompts.no_rit_minutes)
        yield Timer(due, "prompt", incident, partial(_no_rit, incident))
    for since, unit in inside if rules.prompts.silent_minutes else ():
        if not unit.silence_noted and unit.name != incident.leader:
            # A crew under a supervisor reports to it face to face, so the supervisor's word is news of it.
            supervisor = incident.units.get(incident.resolve(unit.supervisor) or "")
            heard = max(since, unit.heard_at or since, (supervisor.heard_at if supervisor else None) or since)
            due = heard + timedelta(minutes=rules.prompts.silent_minutes)
            yield Timer(due, "prompt", incident, partial(_silent, unit))


def _no_rit(incident: Incident, turn: Turn) -> None:
    incident.once("no_rit")
    units = [unit.name for unit in incident.units.values() if unit.inside_since]
    turn.say(ReplyKind.PROMPT, turn.phrase("prompt.no_rit", units=units))


def _silent(unit: Unit, turn: Turn) -> None:
    unit.silence_noted = True
    age = turn.now - (unit.heard_at or unit.since)
    turn.say(ReplyKind.PROMPT, turn.phrase("prompt.silent", unit=unit.name, age=age))
