"""A dispatch: the call's type, its units, its talk group and its message."""

from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind
from state_machines.dispatch import alarms, cards, summons, talk_groups, todos
from state_machines.incident import Incident
from state_machines.machines.unit import Status
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.scene import command, statuses
from state_machines.turn import Call, Turn, clip


def hear(call: Call, incident: Incident) -> None:
    act = call.find(ActKind.DISPATCH)
    if act is None or not call.from_dispatch:
        return
    details, fresh = act.details, incident.opened_at == call.now and not incident.units
    incident.nature = incident.nature or (clip(details.nature, 80) if details.nature else None)
    incident.address = incident.address or (clip(details.address, 120) if details.address else None)
    described = " ".join(filter(None, (details.nature, details.code))) or call.reading.text[:400]
    incident.kind = incident.kind or cards.type_named(call.rules, described)
    kind = call.rules.incident_types.get(incident.kind or "")
    level = details.level if details.level is not None else kind.alarm if kind and fresh else incident.alarm
    levels = range(0 if fresh else incident.alarm + 1, level + 1)
    if level > incident.alarm and incident.arrived_at is None:
        incident.alarm = level
        call.note(FactKind.ALARM, DISPATCH, str(level), span=act.span)
    units = _send(call, incident, act)
    if not units and (kind or level) and incident.arrived_at is None:
        units = alarms.fill(call, incident, levels)
    if details.channel:
        talk_groups.take(call, incident, clip(details.channel, 40))
    talk_groups.assign(call, incident, kind.demand if kind else "low")
    if kind:
        todos.add_chores(call, incident, kind.notify)
    if fresh and call.setting.seat is Seat.DISPATCH:
        _announce(call, incident, units, all_tone=bool(kind and kind.all_tone))


def _send(call: Call, incident: Incident, act: Act) -> list[str]:
    named = [name for name in act.units if name not in (DISPATCH, ALL_UNITS)]
    if named and call.setting.seat is Seat.MONITOR:
        # The person at the desk has chosen, so the card's suggestions give way.
        for unit in list(incident.units.values()):
            if unit.status is Status.DUE and not unit.toned and unit.name not in named:
                del incident.units[unit.name]
                todos.withdraw(call, incident, unit.name)
    for name in named:
        _take_from_others(call, incident, name)
        if name in incident.units and not incident.units[name].toned:
            todos.unit_answered(call, incident, name)
        summons.make_due(call, incident, name, incident.alarm, toned=True)
    draw = cards.Draw(call, incident)
    for wanted in act.details.wanted if call.rules.roster else ():
        draw.of_kind(wanted.kind, wanted.count, incident.alarm, wanted.source)
    return named + summons.summon(draw)


def _take_from_others(call: Call, incident: Incident, name: str) -> None:
    for other in call.net.open_incidents:
        if other is not incident and other.has(name) and not other.in_rescue(name):
            # Its facts belong to the other incident, so they are kept out of this step.
            aside = Turn(call.net, call.setting, call.now, other)
            statuses.move(aside, other, other.units[name], "release")
            if notice := command.after_leaving(aside, other):
                call.say(
                    ReplyKind.ANNOUNCEMENT,
                    call.phrase("dispatch.taken", unit=name, title=call.setting.voice.title(other), then=notice),
                )


def _announce(call: Call, incident: Incident, units: list[str], all_tone: bool) -> None:
    working = [group for group in incident.talk_groups if group != incident.reserved_group]
    parts = {
        "units": ", ".join(units),
        "alarm": call.phrase("alarm.name", alarm=incident.alarm) if incident.alarm else "",
        "nature": incident.nature or "",
        "address": incident.address or "",
        "channel": call.phrase("dispatch.channel", groups=working) if working else "",
    }
    said = [parts[part] for part in call.rules.dispatch.message if parts[part]]
    topic = "dispatch.all_tone" if all_tone else "dispatch.message"
    call.say(ReplyKind.DISPATCH, call.phrase(topic, parts=said, reserved=incident.reserved_group))
    if not units and not incident.open_todos:
        todos.add(call, incident, call.phrase("todo.assign"), words=["dispatched", "toned", "assigned"])
