"""What each unit was told to do, where it is and whom it answers to."""

from collections.abc import Sequence

from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, ActKind, Concept, Facet
from state_machines.discipline.order_model import Move
from state_machines.incident import Incident
from state_machines.machines.unit import ON_DECK, RIT, Status, Unit, is_supervisor
from state_machines.record import FactKind, Strategy
from state_machines.safety import mentions
from state_machines.scene import statuses
from state_machines.turn import Call, clip

K = ActKind
_INSIDE = frozenset(
    ("fire_attack", "primary_search", "secondary_search", "search", "rescue", "enter", "overhaul", "salvage",
     "check_extension", "backup")
)  # fmt: skip
_RESTING = frozenset(("rehab", "recycle", "staging", "on_deck", "rit"))
_OUTSIDE = _RESTING | {"water_supply", "exposure_protection", "master_stream", "ladders"}
_RESCUE = frozenset(("rescue", "rit", "search", "primary_search"))


def hear(call: Call, incident: Incident, move: Move) -> None:
    called = [call.receiver, *(incident.resolve(name) for name in call.reading.also_called)]
    receivers = [name for name in called if name and name not in (DISPATCH, ALL_UNITS, COMMAND, incident.leader)]
    directs = call.as_command or call.unit == COMMAND or incident.supervises(call.unit or "") or not incident.leader
    for name in receivers if directs and not call.from_dispatch else ():
        if move.trigger in ("order", "correct") and not call.has(K.RELEASE, K.COMMAND):
            _assign(call, incident, name, move)
        if unit := incident.units.get(name):
            unit.owes_call_back |= call.has(K.CALL_BACK)
            if move.trigger == "ask":
                unit.asked_at = call.now
    if call.receiver == ALL_UNITS and call.has(K.CAN_REQUEST, K.QUESTION, K.PAR_REQUEST):
        for asked in incident.units.values():
            asked.asked_at = call.now
    if (own := incident.units.get(call.unit or "")) and not call.guessed:
        own.heard_at, own.silence_noted = call.now, False
        if move.comparison is None and own.active:
            _own_account(call, incident, own)


def _tasks(concepts: Sequence[Concept]) -> set[str]:
    return {concept.value for concept in concepts if concept.facet is Facet.TASK and not concept.negated}


def _assign(call: Call, incident: Incident, name: str, move: Move) -> None:
    unit, tasks = statuses.enlist(call, incident, name), _tasks(move.order)
    orders = [act.details for act in call.each(K.ORDER)]
    statuses.move(call, incident, unit, "staged" if tasks == {"staging"} and not unit.role else "order")
    corrected = move.trigger == "correct" and unit.assignment
    words = call.phrase("assignment.corrected", order=unit.assignment, words=call.words) if corrected else call.words
    unit.assignment, unit.order, unit.since = clip(words, 200), move.order, call.now
    unit.heard_at = unit.heard_at or call.now
    unit.location = _place(move.order) or (unit.location if not tasks & _RESTING else None)
    role = next((details.role for details in orders if details.role), None)
    role = role or (RIT if "rit" in tasks else ON_DECK if "on_deck" in tasks else None)
    deployed = unit.role == RIT and bool(incident.troubles)
    if role or (unit.role in (RIT, ON_DECK) and tasks & (_INSIDE | _OUTSIDE) and not deployed):
        _give_role(incident, unit, role)
    supervisor = next((details.supervisor for details in orders if details.supervisor), None)
    if supervisor or not call.as_command or tasks & {"rehab", "staging"}:
        unit.supervisor = supervisor or (call.unit if incident.supervises(call.unit or "") else None)
    _mark_inside(call, incident, unit, move.order)
    for trouble in incident.troubles:
        for_them = tasks & _RESCUE or mentions.points_at(call.words, trouble)
        if (for_them or deployed) and name not in (trouble.unit, *trouble.rescuers):
            trouble.rescuers.append(name)
    call.note(FactKind.ASSIGNED, name, unit.assignment, unit.role, call.reading.body)


def _give_role(incident: Incident, unit: Unit, role: str | None) -> None:
    if role and is_supervisor(role):
        for other in incident.units.values():
            if other.role == role:
                other.role = None
    unit.role = role


def _place(concepts: Sequence[Concept]) -> str | None:
    where = (Facet.FLOOR, Facet.SIDE, Facet.PLACE, Facet.EXPOSURE)
    places = dict.fromkeys(c.words for c in concepts if c.facet in where and not c.negated)
    return clip(", ".join(places), 80) or None


def _mark_inside(call: Call, incident: Incident, unit: Unit, concepts: Sequence[Concept]) -> None:
    tasks = _tasks(concepts)
    floors = {concept.value for concept in concepts if concept.facet is Facet.FLOOR and not concept.negated}
    goes_in = incident.strategy is not Strategy.DEFENSIVE or tasks & {"enter", "rescue"}
    # A crew told to come out is inside until it says that it is out.
    if tasks & _RESTING or "roof" in floors or (tasks & _OUTSIDE and not tasks & _INSIDE):
        unit.inside_since = None
    elif "exit" not in tasks and (tasks & _INSIDE or floors) and goes_in:
        unit.inside_since = unit.inside_since or call.now


def _own_account(call: Call, incident: Incident, unit: Unit) -> None:
    evacuating = incident.evacuated_at is not None and incident.emergency is not None
    if call.has(K.EXIT) or (evacuating and call.find(K.PAR, "accounted") and incident.strategy is Strategy.DEFENSIVE):
        if unit.inside_since or call.has(K.EXIT):
            call.note(FactKind.EXIT, unit.name)
        unit.inside_since = unit.location = None
        return
    doing = next((act for act in call.acts if act.kind in (K.WORK, K.STATUS_CHANGE, K.CAN_REPORT)), None)
    if doing and doing.details.location:
        unit.location = clip(doing.details.location, 80)
    description = call.find(K.DESCRIPTION)
    own_task = description.details.actions if description else call.quote(doing) if doing else None
    if call.as_command and own_task and unit.status is Status.ON_SCENE:
        # The first officer gives its own crew its task.
        statuses.move(call, incident, unit, "order")
        unit.assignment, unit.order = clip(own_task, 200), call.reading.concepts[:40]
        call.note(FactKind.ASSIGNED, unit.name, unit.assignment, unit.role)
        _mark_inside(call, incident, unit, [c for c in unit.order if c.facet is Facet.TASK])
    elif doing and doing.kind is K.WORK and _tasks(call.reading.concepts) & {"enter", *_RESTING}:
        _mark_inside(call, incident, unit, call.reading.concepts)
