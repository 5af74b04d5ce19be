"""Sounds a mayday or distress, and keeps sounding it until it is acknowledged."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from state_machines.incident import Incident
from state_machines.machines.mayday import MAYDAY, SLOTS, Trouble
from state_machines.record import FactKind, Priority, ReplyKind
from state_machines.rules import Rules
from state_machines.turn import Timer, Turn

_DISTRESS_STANDS = timedelta(minutes=15)


def crew(turn: Turn, trouble: Trouble) -> str:
    return trouble.unit or turn.phrase("mayday.unknown_unit")


def describe(turn: Turn, incident: Incident, trouble: Trouble, topic: str) -> str:
    unit = incident.units.get(trouble.unit or "")
    answerer = "mayday.by_command" if incident.leader and incident.leader != trouble.unit else "mayday.by_officer"
    return turn.phrase(
        topic,
        unit=crew(turn, trouble),
        reporter=trouble.reporter if trouble.reporter != trouble.unit else None,
        words=trouble.words,
        last_order=unit.assignment if unit and "location" not in trouble.slots else None,
        age=turn.now - trouble.at or None,
        next=turn.phrase(answerer) if trouble.unanswered else None,
        **{slot: trouble.slots.get(slot) for slot in SLOTS},
    )


def alert(turn: Turn, incident: Incident, trouble: Trouble) -> None:
    trouble.alerted_at = turn.now
    sound(turn, incident, trouble)


def sound(turn: Turn, incident: Incident, trouble: Trouble) -> None:
    if trouble.mayday:
        kind, topic, button = ReplyKind.MAYDAY_ALERT, "mayday.alert", "button.mayday"
    else:
        kind, topic, button = ReplyKind.DISTRESS_ALERT, "mayday.distress", "button.copy"
    buttons = [turn.button(button, unit=trouble.unit)] if trouble.unanswered else []
    turn.say(kind, describe(turn, incident, trouble, topic), Priority.MAYDAY, buttons)


def sound_all(turn: Turn, incident: Incident) -> None:
    """Say again all that stands, for a channel that may have missed it."""
    for trouble in incident.troubles:
        if trouble.mayday or trouble.unanswered:
            sound(turn, incident, trouble)
    if emergency := incident.emergency:
        text = turn.phrase("emergency.stands", unit=emergency.unit, words=emergency.words, age=turn.now - emergency.at)
        turn.say(ReplyKind.EMERGENCY_TRAFFIC, text, Priority.EMERGENCY)


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    for trouble in incident.troubles:
        if trouble.unanswered:
            due = trouble.alerted_at + timedelta(seconds=rules.radio.alert_seconds)
            yield Timer(due, "alert", incident, partial(alert, incident=incident, trouble=trouble))
        elif not trouble.mayday and trouble.acknowledged_at:
            yield Timer(
                trouble.acknowledged_at + _DISTRESS_STANDS, "distress", incident, partial(_lapse, incident, trouble)
            )


def _lapse(incident: Incident, trouble: Trouble, turn: Turn) -> None:
    """Command answered it and declared no mayday, so it stops standing in the way of what comes next."""
    trouble.state = MAYDAY.after(trouble.state, "lapse") or trouble.state
    incident.troubles.remove(trouble)
    turn.note(FactKind.DISTRESS, trouble.unit, "lapsed", str(trouble.number))
