"""Who is where. Roll calls, questions, the card, the board and the review all read this, so they cannot differ."""

from dataclasses import dataclass
from datetime import datetime

from state_machines.incident import Incident
from state_machines.machines.unit import WORKING, Unit, kind_of
from state_machines.rules import Rules


@dataclass(frozen=True, slots=True)
class Crew:
    """None, or no names, means that it is not known."""

    name: str
    heads: int | None
    names: tuple[str, ...]
    place: str | None
    placed_at: datetime | None
    air: str | None
    air_at: datetime | None
    task: str | None
    supervisor: str | None
    inside_since: datetime | None
    par_at: datetime | None


def heads(incident: Incident, rules: Rules, name: str) -> int | None:
    """What the crew has said of itself outranks the roster."""
    unit = incident.units.get(name)
    rostered = _rostered(rules, name)
    return (unit.heads if unit else None) or (rostered if isinstance(rostered, int) else len(rostered) or None)


def _rostered(rules: Rules, name: str) -> int | tuple[str, ...]:
    return rules.crews.get(name) or rules.crews.get(kind_of(name)) or ()


def names(unit: Unit, rules: Rules) -> tuple[str, ...]:
    rostered = _rostered(rules, unit.name)
    return tuple(unit.names) or (() if isinstance(rostered, int) else rostered)


def crew(incident: Incident, rules: Rules, unit: Unit) -> Crew:
    return Crew(
        unit.name,
        heads(incident, rules, unit.name),
        names(unit, rules),
        unit.location,
        unit.located_at,
        unit.air,
        unit.air_at,
        unit.task,
        unit.supervisor,
        unit.inside_since,
        unit.par_at,
    )


def inside(incident: Incident) -> list[Unit]:
    """The crews in the hazard zone, whatever status they last gave."""
    return [unit for unit in incident.units.values() if unit.inside_since]


def on_the_roll(incident: Incident) -> list[str]:
    """Everyone in the hazard zone or in trouble, and the other units at work. Command outside is left off."""
    return [
        unit.name
        for unit in incident.units.values()
        if (unit.company is None or unit.apart)
        and (
            unit.inside_since
            or incident.troubles_of(unit.name)
            or (unit.status in WORKING and unit.name != incident.leader)
        )
    ]


def people(incident: Incident, rules: Rules) -> set[str]:
    """Every person who has been named."""
    listed = {name.split()[-1] for unit in incident.units.values() for name in names(unit, rules)}
    return listed | {trouble.person for trouble in incident.troubles if trouble.person}
