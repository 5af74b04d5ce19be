"""Tells another mention of a crew in trouble from news of a second one. In doubt, it is news."""

import re

from nlp.reading import COMMAND, Act
from state_machines.incident import Incident
from state_machines.machines.mayday import Trouble
from state_machines.turn import Call

_FRESH_SECONDS = 120
_LATE_SECONDS = 900
_MOST_OPEN = 40
_VAGUE = frozenset(("the", "of", "on", "in", "at", "side", "floor", "division"))


def is_call(act: Act) -> bool:
    """Whether it calls for help, and does not only relay or answer a call."""
    return act.details.manner in ("call", None)


def _ranked(incident: Incident) -> list[Trouble]:
    return sorted(incident.troubles, key=lambda trouble: (not trouble.mayday, -trouble.number))


def _telling(words: str | None) -> set[str]:
    return set(re.findall(r"[\w-]+", (words or "").casefold())) - _VAGUE


def is_elsewhere(trouble: Trouble, act: Act) -> bool:
    known, said = _telling(trouble.slots.get("location")), _telling(act.details.location)
    return bool(known and said) and not known & said


def points_at(order: str, trouble: Trouble) -> bool:
    """Whether an order names the crew in trouble, its member or its place."""
    number = (trouble.unit or "").rpartition(" ")[2]
    known = _telling(number) | _telling(trouble.slots.get("name")) | _telling(trouble.slots.get("location"))
    return bool(known & _telling(order))


def _is_fresh(call: Call, trouble: Trouble) -> bool:
    return trouble.unanswered or call.within(_FRESH_SECONDS, trouble.at)


def of_crew(call: Call, incident: Incident, act: Act, unit: str | None, calling: bool) -> Trouble | None:
    """The open trouble of a crew that is named, or that is itself calling."""
    troubles = _ranked(incident)
    if len(troubles) >= _MOST_OPEN:
        return troubles[0]
    if own := next((trouble for trouble in troubles if unit is not None and trouble.unit == unit), None):
        return own
    for trouble in troubles:
        # "Copy the mayday, Truck 2" names who is spoken to, not a second crew.
        if not calling and trouble.mayday and unit in (trouble.reporter, incident.leader, COMMAND):
            return trouble
    for trouble in troubles:
        # A second unnamed call, after the first was answered, may well be another voice.
        could_be = trouble.unanswered if unit is None else _is_fresh(call, trouble) or (trouble.mayday and not calling)
        if trouble.unit is None and could_be and not is_elsewhere(trouble, act):
            return trouble
    return None


def of_nobody_named(call: Call, incident: Incident) -> Trouble | None:
    """The open trouble that "the mayday" or "the firefighter" most likely means."""
    troubles = [trouble for trouble in _ranked(incident) if trouble.mayday or _is_fresh(call, trouble)]
    if len(incident.troubles) >= _MOST_OPEN:
        return _ranked(incident)[0]
    return next((t for t in troubles if call.unit in (t.unit, t.reporter)), troubles[0] if troubles else None)


def is_late(call: Call, incident: Incident, unit: str | None) -> bool:
    """Whether a mayday that this could be was cleared a short while ago."""
    return any(
        call.within(_LATE_SECONDS, at) and (unit is None or crew in (unit, "")) for crew, at in incident.cleared.items()
    )
