"""Writes the ledger: head counts, names, places, and who has gone in."""

import re
from collections.abc import Sequence

from nlp.accountability import StandDown
from nlp.reading import ALL_UNITS, DISPATCH, ActKind, Concept, Facet
from state_machines.incident import Incident
from state_machines.machines.unit import Status, Unit, is_role, split_member
from state_machines.record import FactKind, Stage, Strategy
from state_machines.scene import statuses
from state_machines.turn import Call, clip

K = ActKind
INSIDE_TASKS = frozenset(
    ("fire_attack", "primary_search", "secondary_search", "search", "rescue", "enter", "overhaul", "salvage",
     "check_extension", "backup")
)  # fmt: skip
# With one of these, a floor is what the crew works on from the ground.
_FROM_OUTSIDE = frozenset(
    ("water_supply", "exposure_protection", "master_stream", "ladders", "defensive", "walk_round")
)
_ROOMS = frozenset(
    ("kitchen", "bedroom", "bathroom", "living_room", "dining_room", "laundry", "office", "hallway", "lobby", "closet",
     "utility_room", "furnace", "storage", "gym", "cafeteria", "crawl_space", "stairs", "elevator", "ceiling")
)  # fmt: skip
_INSIDE_HALVES = frozenset(("Interior", "Inside", "Inside Team", "Roof"))
_COMPASS = frozenset(("north", "south", "east", "west"))
_MOST_NAMES = 12
_COUNTS_THE_SPEAKER = re.compile(r"(?i)\b(me|myself|i|with|plus|two|three|four|five|six|[2-9])\b")


def tasks(concepts: Sequence[Concept]) -> set[str]:
    return {concept.value for concept in concepts if concept.facet is Facet.TASK and not concept.negated}


def goes_in(incident: Incident, concepts: Sequence[Concept]) -> bool:
    """Whether an order with these concepts puts a crew in the hazard zone, which includes the roof."""
    doing = _work(concepts)
    if "exit" in doing or "defensive" in doing or any(c.value == "enter" and c.negated for c in concepts):
        return "enter" in doing and "exit" not in doing
    # In a defensive fire "attack" and a floor are worked from outside, so only entry or a search puts a crew in.
    if incident.strategy is Strategy.DEFENSIVE:
        return not doing.isdisjoint(("enter", "rescue", "search", "primary_search", "secondary_search"))
    said = [concept for concept in concepts if not concept.negated]
    placed = any(c.facet is Facet.FLOOR or (c.facet is Facet.PLACE and c.value in _ROOMS) for c in said)
    at_a_window = any(concept.value == "window" for concept in said) and doing <= {"ventilation", "other", "check"}
    on_the_roof = any(c.facet is Facet.FLOOR and c.value == "roof" for c in said) and "ventilation" in doing
    return bool(doing & INSIDE_TASKS) or on_the_roof or (placed and doing.isdisjoint(_FROM_OUTSIDE) and not at_a_window)


def _work(concepts: Sequence[Concept]) -> set[str]:
    """The tasks, less those that only tell a driver where to go."""
    doing = tasks(concepts)
    supplies = "water_supply" in doing and "line" not in doing
    if _is_approach(concepts, supplies):
        doing -= {"enter"}
    # To pull in behind an engine and supply it is not to back up its crew.
    behind = all("behind" in concept.words for concept in concepts if concept.value == "backup")
    return doing - {"backup"} if behind and supplies else doing


def _is_approach(concepts: Sequence[Concept], supplies: bool) -> bool:
    """ "Come in from the north" tells a driver the way to the scene."""
    comes = all(c.words.casefold().startswith(("com", "get")) for c in concepts if c.value == "enter")
    by_road = supplies or any(c.facet is Facet.STREET or c.value in _COMPASS or "aerial" in c.words for c in concepts)
    return comes and by_road and not any(c.facet is Facet.FLOOR or c.value in (*_ROOMS, "door") for c in concepts)


def is_outside_work(concepts: Sequence[Concept]) -> bool:
    doing = _work(concepts)
    return (
        not doing.isdisjoint(_FROM_OUTSIDE)
        and doing <= _FROM_OUTSIDE | {"other", "assist"}
        and not any(concept.facet in (Facet.FLOOR, Facet.PLACE) for concept in concepts)
    )


def is_inside(where: Sequence[str]) -> bool:
    """`where` holds places such as "floor:2" and "place:kitchen"."""
    return any(each.startswith("floor:") or each.removeprefix("place:") in _ROOMS for each in where)


def entry(call: Call, incident: Incident, name: str) -> Unit:
    """A unit's line in the ledger, or that of one part of it."""
    company, member = split_member(name)
    statuses.enlist(call, incident, company)
    unit = statuses.enlist(call, incident, name)
    unit.company = company if member else None
    return unit


def note_in(call: Call, incident: Incident, unit: Unit) -> None:
    if unit.status is not Status.AT_WORK:
        statuses.move(call, incident, unit, "order")
    if unit.inside_since is None:
        unit.inside_since, unit.out_at = call.now, None
        call.note(FactKind.ENTRY, unit.name, detail=unit.location)


def note_out(call: Call, unit: Unit) -> None:
    unit.inside_since = unit.location = unit.located_at = unit.task = unit.air = unit.air_at = None
    unit.out_at = call.now
    call.note(FactKind.EXIT, unit.name)


def note_place(call: Call, unit: Unit, place: str | None) -> None:
    if place:
        unit.location, unit.located_at = clip(place, 80), call.now


def note_par(call: Call, incident: Incident, name: str, heads: int | None) -> None:
    unit = entry(call, incident, name)
    if unit.status is Status.DUE and name == call.crew:
        statuses.move(call, incident, unit, "on_scene")
    unit.par_at = call.now
    # A bare list of names may or may not hold the speaker's own, so it does not settle the crew's size.
    if call.reading.people.crew and not _COUNTS_THE_SPEAKER.search(call.words):
        heads = None
    # A supervisor's count takes in other crews, and a split company's may leave out its parts.
    if heads and not incident.supervises(name) and not any(incident.units[p].apart for p in incident.parts_of(name)):
        unit.heads = heads
    if name == call.crew and not incident.supervises(name):
        _note_names(call, unit)


def _note_names(call: Call, unit: Unit) -> None:
    unit.names = list(dict.fromkeys([*unit.names, *call.reading.people.crew]))[:_MOST_NAMES]


def hear(call: Call, incident: Incident, repeats_back: bool) -> None:
    """What a crew says of itself, and what anyone says of a crew that is inside."""
    people = call.reading.people
    if call.crew is None or call.guessed or call.from_dispatch:
        return
    ordering = call.has(K.ORDER) and call.addressed and call.receiver not in (DISPATCH, call.leader)
    # A half that is called "Interior" is inside until it says that it is out.
    by_name = call.member in _INSIDE_HALVES and call.crew not in incident.units
    # Of a repeat-back, the order has already told where the crew is going.
    itself = by_name or (not repeats_back and (_sounds_inside(call, incident) or _repeats_unheard(call, incident)))
    for said in (*[""] * itself, *(people.inside if not ordering else ())):
        if name := _who_is_inside(call, incident, said):
            inside = entry(call, incident, name)
            note_place(call, inside, people.location if len(people.inside) == 1 else None)
            note_in(call, incident, inside)
            if inside.inside_since == call.now:
                call.understand("heard.inside", other=None if name == call.crew else name)
    if (unit := incident.units.get(call.entry(call.subject) if call.subject else call.crew)) is None:
        return
    coming = any(act.value in ("responding", "on_scene", "staged") for act in call.each(K.STATUS))
    going_in = unit.inside_since == call.now
    # Once it is inside, a smaller number is a short PAR and never a smaller crew.
    if people.heads and (going_in or (coming and (unit.inside_since is None or people.heads > (unit.heads or 0)))):
        unit.heads = people.heads
    if coming or going_in:
        _note_names(call, unit)
    if unit.inside_since and people.air and not call.as_command and "of_another" not in people.signs:
        unit.air, unit.air_at = clip(people.air, 80), call.now


def _sounds_inside(call: Call, incident: Incident) -> bool:
    """The model knows only a company at a fire that is speaking for itself."""
    people = call.reading.people
    if "sounds_inside" not in people.signs or call.as_command or call.rules.is_chief(call.unit or ""):
        return False
    leaving = any(not claim.doubt for claim in call.claimed(StandDown.OUT))
    # At a defensive fire, a crew that is outside tells Command what it sees from the yard.
    unit = incident.units.get(call.crew or "")
    if incident.strategy is Strategy.DEFENSIVE and unit and not unit.inside_since:
        indoors = any(
            (c.facet is Facet.FLOOR and c.value != "roof") or c.value in _ROOMS for c in call.reading.concepts
        )
        as_told = unit.status is Status.STAGED or (call.has(K.CAN_REPORT) and bool(unit.order))
        if (unit.out_at and call.has(K.CAN_REPORT)) or (call.answering and as_told and not indoors):
            return False
    at_a_fire = incident.stage is Stage.WORKING or incident.strategy is not None
    return at_a_fire and people.first_unit in (None, call.unit) and not leaving


def _repeats_unheard(call: Call, incident: Incident) -> bool:
    """Whether an idle crew says back inside work, so that it must have had an order which the bot did not follow."""
    unit, people = incident.units.get(call.crew or ""), call.reading.people
    if (
        unit is None
        or unit.status not in (Status.STAGED, Status.ON_SCENE)
        or call.as_command
        or call.rules.is_chief(unit.name)
    ):
        return False
    bare = not call.addressed and all(act.kind in (K.ACKNOWLEDGE, K.ORDER, K.WORK) for act in call.acts)
    own = people.first_unit in (None, call.unit) and "sounds_sent_in" in people.signs and "held" not in people.signs
    inside_work = not tasks(call.reading.concepts).isdisjoint(INSIDE_TASKS)
    return bare and own and inside_work and goes_in(incident, call.reading.concepts)


def _who_is_inside(call: Call, incident: Incident, said: str) -> str | None:
    """`said` is a call sign, or empty for the speaker."""
    name = call.entry(said) if said else call.crew or ""
    if name in (DISPATCH, ALL_UNITS) or (is_role(name) and name not in incident.units and name != call.crew):
        return None
    # A chief's "we're inside" is said of the companies.
    if name == call.crew and call.rules.is_chief(call.unit or "") and not said:
        return name if "in_person" in call.reading.people.signs and not call.has(K.STRATEGY) else None
    if name == call.crew and call.as_command and call.claimed(StandDown.OFFENSIVE) and not call.has(K.STATUS):
        return name if incident.strategy is not Strategy.DEFENSIVE else None
    return name
