"""The blocks of ICS 201 and ICS 214 that radio traffic can fill. The rest are left blank for the pen."""

from collections.abc import Sequence
from dataclasses import dataclass

from bot.review.analysis import Review
from bot.review.log import Entry
from bot.review.pages import page, views
from bot.review.story import Event
from bot.review.times import Response
from bot.wording.labels import label
from state_machines.record import FactKind

SAFETY = (FactKind.URGENT, FactKind.EVACUATION, FactKind.MAYDAY, FactKind.DISTRESS)
OPENING = ("raised", "declared", "exit", "abandon", None)
ROUTINE = (FactKind.DISPATCHED, FactKind.STATUS, FactKind.PAR, FactKind.TODO)

Activity = tuple[Entry, str]


@dataclass(frozen=True)
class Resource:
    response: Response
    role: str | None
    assignment: str | None
    status: str | None

    @property
    def kind(self) -> str:
        name, _, number = self.response.unit.rpartition(" ")
        return name if number[:1].isdigit() else ""

    @property
    def notes(self) -> str:
        return "; ".join(filter(None, (self.role, self.assignment, self.status and label(self.status))))


@dataclass(frozen=True)
class UnitLog:
    name: str
    position: str
    resources: list[Resource]
    activities: list[Activity]


def briefings(reviews: Sequence[Review]) -> str:
    filled = [
        {
            "view": view,
            "hazards": [e for e in view.review.events if e.fact.kind in SAFETY and e.fact.value in OPENING],
            "strategy": view.review.log.entries[-1].step.state.strategy,
            "actions": _by_line([event for event in view.review.events if event.fact.kind not in ROUTINE]),
            "commanders": _commanders(view.review),
            "resources": _resources(view.review),
        }
        for view in views(reviews)
    ]
    return page("ics201.html", forms=filled)


def activity_logs(reviews: Sequence[Review]) -> str:
    return page("ics214.html", forms=[(view, log) for view in views(reviews) for log in _unit_logs(view.review)])


def _unit_logs(review: Review) -> list[UnitLog]:
    """Command's log of the whole incident, then each unit's own."""
    resources, commanders = _resources(review), _commanders(review)
    logs = [UnitLog(", then ".join(commanders), "Incident Commander", resources, _by_line(review.events))]
    for resource in resources:
        unit = resource.response.unit
        own = [
            event for event in review.events if (event.fact.unit or (event.entry.counts and event.entry.unit)) == unit
        ]
        position = "; ".join(filter(None, ("Incident Commander" if unit in commanders else None, resource.role)))
        logs.append(UnitLog(unit, position, [], _by_line(own)))
    return logs


def _by_line(events: Sequence[Event]) -> list[Activity]:
    lines: dict[Entry, list[str]] = {}
    for event in events:
        lines.setdefault(event.entry, []).append(event.text.rstrip("."))
    return [(entry, ". ".join(texts) + ".") for entry, texts in lines.items()]


def _commanders(review: Review) -> list[str]:
    taken = [fact for _, fact in review.log.facts(FactKind.COMMAND) if fact.value in ("assumed", "transferred")]
    return list(dict.fromkeys(fact.unit for fact in taken if fact.unit))


def _resources(review: Review) -> list[Resource]:
    orders = [fact for _, fact in review.log.facts(FactKind.ASSIGNED)]
    roles = {fact.unit: fact.detail for fact in orders if fact.detail}
    tasks = {fact.unit: fact.value for fact in orders}
    statuses = {fact.unit: fact.value for _, fact in review.log.facts(FactKind.STATUS)}
    return [Resource(r, roles.get(r.unit), tasks.get(r.unit), statuses.get(r.unit)) for r in review.responses]
