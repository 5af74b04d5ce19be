"""The run-down: who is coming or there, by alarm and by type in card order."""

from itertools import groupby

from bot.wording.labels import alarm_name
from nlp.reading import COMMAND
from state_machines.dispatch.cards import card_for
from state_machines.incident import Incident
from state_machines.machines.unit import Status, Unit, is_role, kind_of
from state_machines.rules import Rules
from state_machines.turn import Voice

_USUAL_ORDER = ("Engine", "Ladder", "Tanker", "Rescue", "Squad", "Brush", "Medic", "Battalion")


def rundown(voice: Voice, rules: Rules, incident: Incident) -> str:
    card = card_for(rules, incident)
    levels = card.alarms if card else ()
    listed = [name for level in levels for name in level.units]
    kinds = [*(k for level in levels for k in (*map(kind_of, level.units), *level.kinds)), *_USUAL_ORDER]

    def place(unit: Unit) -> tuple[int, int, str, int]:
        kind = kind_of(unit.name)
        rank = next((rank for rank, known in enumerate(kinds) if rules.alike(known, kind)), len(kinds))
        on_card = listed.index(unit.name) if unit.name in listed else len(listed)
        return unit.alarm, rank, kind if rank == len(kinds) else "", on_card

    units = [
        u for u in incident.units.values() if u.active and u.name != COMMAND and not (is_role(u.name) or u.company)
    ]
    units.sort(key=place)
    answered = (unit for unit in units if unit.status is not Status.DUE)
    groups = [
        (alarm_name(alarm).capitalize(), [unit.name for unit in members])
        for alarm, members in groupby(answered, key=lambda unit: unit.alarm)
    ]
    moved = [f"{name} ({station})" if station else name for name, station in incident.move_ups.items()]
    groups.append((voice.phrase("answer.move_ups"), moved))
    groups.append((voice.phrase("answer.due"), [unit.name for unit in units if unit.status is Status.DUE]))
    lines = [voice.phrase("answer.group", name=name, units=names) for name, names in groups if names]
    return voice.phrase("answer.rundown" if lines else "answer.rundown_empty", groups=lines)
