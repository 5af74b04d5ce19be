"""Rare, quiet prompts to Command about what tends to come before a mayday."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from nlp.reading import ActKind, Facet
from state_machines.incident import Incident
from state_machines.machines.unit import ON_DECK, RIT, Status
from state_machines.record import FactKind, Priority, ReplyKind, Stage, Strategy
from state_machines.rules import Rules
from state_machines.turn import Call, Timer, Turn

_NEARLY = 0.8
_ADVICE_CAN_WAIT = timedelta(minutes=10)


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
    soon = incident.elapsed is not None and incident.elapsed.next_at - call.now <= _ADVICE_CAN_WAIT
    if not soon and any(fact.kind is FactKind.ASSIGNED for fact in call.facts):
        for advice in _span_of_control(call, incident):
            call.say(ReplyKind.PROMPT, advice)


def _span_of_control(turn: Turn, incident: Incident) -> list[str]:
    """The advice, once, if too many units report straight to Command. It can wait for an elapsed time."""
    at_work = [unit for unit in incident.units.values() if unit.status is Status.AT_WORK]
    direct = sum(unit.supervisor is None and unit.name != incident.leader for unit in at_work)
    too_many = 0 < turn.rules.prompts.span_of_control < direct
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
    if quiet := _heard_from(incident, rules):
        due = min(quiet.values()) + timedelta(minutes=rules.prompts.silent_minutes)
        yield Timer(due, "prompt", incident, partial(_name_the_silent, incident))


def _heard_from(incident: Incident, rules: Rules) -> dict[str, datetime]:
    """When there was last news of each crew inside whose silence has not been told."""
    news = {}
    for unit in incident.units.values() if rules.prompts.silent_minutes and incident.stage is Stage.WORKING else ():
        if (since := unit.inside_since) and not unit.silence_noted and unit.name != incident.leader:
            # A crew under a supervisor reports to it face to face, so the supervisor's word is news of it.
            supervisor = incident.units.get(incident.resolve(unit.supervisor) or "")
            news[unit.name] = max(since, unit.heard_at or since, (supervisor.heard_at if supervisor else None) or since)
    return news


def _no_rit(incident: Incident, turn: Turn) -> None:
    incident.once("no_rit")
    units = [unit.name for unit in incident.units.values() if unit.inside_since]
    turn.say(ReplyKind.PROMPT, turn.phrase("prompt.no_rit", units=units))


def _name_the_silent(incident: Incident, turn: Turn) -> None:
    for text in _silent(turn, incident):
        turn.say(ReplyKind.PROMPT, text)


def _silent(turn: Turn, incident: Incident) -> list[str]:
    """Crews whose time is nearly up are named now, so that one message serves. None is ever named late."""
    nearly = turn.now - timedelta(minutes=turn.rules.prompts.silent_minutes) * _NEARLY
    quiet = {name: heard for name, heard in _heard_from(incident, turn.rules).items() if heard <= nearly}
    topic, said = "prompt.silent_crew" if len(quiet) > 1 else "prompt.silent", []
    for name, heard in quiet.items():
        incident.units[name].silence_noted = True
        said.append(turn.phrase(topic, unit=name, age=turn.now - heard))
    return [turn.phrase("prompt.several_silent", crews=said)] if len(said) > 1 else said


def with_elapsed_time(turn: Turn, incident: Incident) -> list[str]:
    """What can go in the same message. In an emergency that message is held, and may be dropped."""
    return [*_silent(turn, incident), *_span_of_control(turn, incident)] if turn.channel_state.routine else []
