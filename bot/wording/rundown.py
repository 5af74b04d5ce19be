"""The run-down: who is coming or there, by alarm, with a line for each type in card order."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from bot.wording.phrasebook import alarm_name
from nlp.reading import COMMAND
from state_machines.dispatch.box_cards import card_for
from state_machines.incident import Incident
from state_machines.machines.unit import Status, Unit, is_role, kind_of
from state_machines.rules import Rules
from state_machines.turn import Phrasing

_USUAL_ORDER = ("Engine", "Ladder", "Tanker", "Rescue", "Squad", "Brush", "Medic", "Battalion")
_WHERE = {
    Status.AT_WORK: "on_scene", Status.ON_SCENE: "on_scene", Status.STAGED: "staged", Status.RESPONDING: "coming",
    Status.TRANSPORTING: "transporting",
}  # fmt: skip
_ARRIVED = frozenset(("on_scene", "staged"))


def rundown(voice: Phrasing, rules: Rules, incident: Incident, only: Sequence[str] = (), least_alarm: int = 0) -> str:
    """`only` are the kinds of unit asked about, if not all."""

    def asked(name: str) -> bool:
        return not only or any(rules.alike(kind_of(name), kind) for kind in only)

    rows = [(rank, unit) for rank, unit in _in_order(rules, incident) if asked(unit.name) and unit.alarm >= least_alarm]
    answered = [(rank, unit) for rank, unit in rows if unit.status is not Status.DUE]
    lines = list[str]()
    for alarm, brought in groupby(answered, key=lambda row: row[1].alarm):
        types = [[unit for _, unit in same] for _, same in groupby(brought, key=lambda row: row[0])]
        # Until an alarm is struck there is one group, which needs no name.
        lines += _alarm(voice, rules, alarm_name(max(alarm, 1)) if incident.alarm else None, types)
    due = [unit.name for _, unit in rows if unit.status is Status.DUE]
    covering = [
        voice.phrase("rundown.cover", unit=name, station=at) for name, at in incident.move_ups.items() if asked(name)
    ]
    rest = {
        "covering": covering,
        "to_station": _names(rules, (name for name in due if name in incident.station_bound)),
        "silent": _names(rules, (name for name in due if name not in incident.station_bound)),
    }
    nobody = None if lines else voice.phrase("rundown.none_of" if only else "rundown.none", kinds=only)
    lines += [voice.phrase(f"rundown.{topic}", units=names) for topic, names in rest.items() if names]
    # One that comes unasked opens with the alarm that it is of.
    title = [] if least_alarm and incident.alarm and not nobody else [nobody or voice.phrase("rundown.title")]
    return "\n".join([*title, *lines])


def _in_order(rules: Rules, incident: Incident) -> list[tuple[tuple[int, str], Unit]]:
    """The units on the incident, each with the rank of its type."""
    card = card_for(rules, incident)
    levels = card.alarms if card else ()
    listed = [name for level in levels for name in level.units]
    kinds = [*(k for level in levels for k in (*map(kind_of, level.units), *level.kinds)), *_USUAL_ORDER]

    def rank(unit: Unit) -> tuple[int, str]:
        kind = kind_of(unit.name)
        return next(((rank, "") for rank, known in enumerate(kinds) if rules.alike(known, kind)), (len(kinds), kind))

    units = [
        u for u in incident.units.values() if u.active and u.name != COMMAND and not (is_role(u.name) or u.company)
    ]
    units.sort(key=lambda u: (u.alarm, rank(u), listed.index(u.name) if u.name in listed else len(listed)))
    return [(rank(unit), unit) for unit in units]


def _alarm(voice: Phrasing, rules: Rules, name: str | None, types: Sequence[Sequence[Unit]]) -> list[str]:
    """What is true of most lines is said once, in the heading."""
    counts = Counter(_WHERE[unit.status] for units in types for unit in units)
    usual, most = counts.most_common(1)[0]
    # At a glance a heading covers every line, so none says "on scene" over a unit that is not there.
    covers = usual == "coming" or counts.keys() <= _ARRIVED or len(counts) == 1
    if len(types) == 1 or most * 2 <= counts.total() or not covers:
        heading = [voice.phrase("rundown.heading", words=name)] if name else []
        return heading + [_type(voice, rules, units) for units in types]
    common = voice.phrase(f"rundown.{usual}", units=name).strip()
    lines = (", ".join(_under_heading(voice, rules, unit, usual) for unit in units) for units in types)
    return [voice.phrase("rundown.heading", words=common), *lines]


def _under_heading(voice: Phrasing, rules: Rules, unit: Unit, usual: str) -> str:
    where = None if _WHERE[unit.status] == usual else voice.phrase(f"rundown.{_WHERE[unit.status]}").strip()
    return voice.phrase("rundown.listed", unit=rules.call_signs.get(unit.name, unit.name), where=where)


def _type(voice: Phrasing, rules: Rules, units: Sequence[Unit]) -> str:
    groups = {where: [unit.name for unit in units if _WHERE[unit.status] == where] for where in _WHERE.values()}
    return "; ".join(
        voice.phrase(f"rundown.{where}", units=_names(rules, names)) for where, names in groups.items() if names
    )


def _names(rules: Rules, names: Iterable[str]) -> list[str]:
    return [rules.call_signs.get(name, name) for name in names]
