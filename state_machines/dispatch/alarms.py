"""Alarm levels, and what a working fire sets going."""

from collections.abc import Sequence

from nlp.reading import Act, ActKind
from state_machines.dispatch import cards, summons, talk_groups, todos
from state_machines.incident import Incident
from state_machines.machines.unit import Status, kind_of
from state_machines.net import Question
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.safety import answering
from state_machines.turn import Call, Turn

K = ActKind
_HIGHEST = 20


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(K.ALARM):
        asked = int(act.value) if act.value and act.value.isdecimal() else incident.alarm + 1
        level = min(asked, _HIGHEST)
        if level <= incident.alarm:
            if call.for_dispatch and call.as_command:
                call.understand("heard.alarm_already", alarm=incident.alarm)
        elif not _may_strike(call, incident):
            call.put_to_command(act, call.phrase("what.alarm", alarm=level))
        else:
            _retype(call, incident, act.details.nature)
            strike(call, incident, level, act)


def _may_strike(call: Call, incident: Incident) -> bool:
    if call.as_command or call.unit is None or call.guessed:
        return call.as_command
    if incident.arrived_at is not None or incident.command is not None:
        return False
    kinds = call.rules.alarms.before_arrival
    return call.from_dispatch or kinds is None or call.unit in kinds or kind_of(call.unit) in kinds


def _retype(call: Call, incident: Incident, nature: str | None) -> None:
    """Command may find something other than what was dispatched, and then that type's card applies."""
    kind = cards.type_named(call.rules, nature or "")
    if kind and call.rules.incident_types[kind].cards and (nature != "fire" or incident.kind is None):
        incident.kind = kind


def strike(call: Call, incident: Incident, level: int, act: Act | None = None) -> None:
    rules, minus = call.rules.alarms, act.details.minus if act else ()
    levels = list(range(incident.alarm + 1, level + 1))
    if rules.skipped == "balance_then_strike":
        levels = [each for each in levels if each in (1, level)]
    incident.alarm = level
    call.note(FactKind.ALARM, call.unit, str(level), span=act.span if act else None)
    skipped = [call.phrase("alarm.name", alarm=each) for each in levels[:-1]]
    call.understand("heard.alarm", alarm=level, skipped=skipped, minus=[word.lower() for word in minus])
    answering.tick(incident, "alarm")
    units = fill(call, incident, levels, minus)
    if group := talk_groups.assign(call, incident, "high" if level > 1 else "medium"):
        call.understand("heard.group", group=group)
    if level > 1:
        _consider_move_ups(call, incident, "greater_alarm")
    if rules.rundown_after and units and call.setting.seat is Seat.DISPATCH:
        call.say(ReplyKind.RUNDOWN, call.setting.voice.answer("rundown", call.net, incident, call.now, ()))


def fill(turn: Turn, incident: Incident, levels: Sequence[int], minus: Sequence[str] = ()) -> list[str]:
    """Make due what the card lists for these alarms. Gives the units picked."""
    card, draw = cards.card_for(turn.rules, incident), cards.Draw(turn, incident, minus)
    listed = card.alarms if card else ()
    for alarm in levels:
        if alarm < len(listed):
            draw.fill(listed[alarm], alarm)
    units = summons.summon(draw)
    for alarm in levels:
        if alarm >= len(listed) and alarm > 0:
            todos.add(turn, incident, turn.phrase("todo.fill", alarm=alarm), words=["alarm", "box"])
        for request in listed[alarm].requests if alarm < len(listed) else ():
            todos.add(turn, incident, request)
        for name in listed[alarm].move_ups if alarm < len(listed) else ():
            spoken_for = incident.has(name) or name in (*incident.move_ups, *incident.move_ups_due)
            if not spoken_for and draw.why_not(name) is None:
                incident.move_ups_due.append(name)
                todos.add(turn, incident, turn.phrase("todo.move_up", unit=name), units=[name])
    for alarm, chores in sorted(turn.rules.alarms.notify.items()):
        if alarm <= incident.alarm:
            todos.add_chores(turn, incident, chores)
    return units


def _consider_move_ups(turn: Turn, incident: Incident, cause: str) -> None:
    if cause in turn.rules.dispatch.move_ups and not incident.move_ups_due and incident.once("move-ups"):
        todos.add(turn, incident, turn.phrase("todo.consider_move_ups"), words=["move-ups", "move ups", "coverage"])


def count_units(turn: Turn, incident: Incident) -> None:
    """Consider move-ups once one agency has three units tied up here."""
    if "three_units" in turn.rules.dispatch.move_ups:
        tied_up = {unit.name for unit in incident.units.values() if unit.active and unit.status is not Status.DUE}
        if any(len(tied_up.intersection(units)) >= 3 for units in turn.rules.roster.values()):
            _consider_move_ups(turn, incident, "three_units")


def working_declared(call: Call, incident: Incident, nature: str | None) -> None:
    if nature not in (None, "incident"):
        _retype(call, incident, nature)
    if group := talk_groups.assign(call, incident, "medium"):
        call.understand("heard.group", group=group)
    if nature not in (None, "fire", "incident"):
        return
    if not call.rules.working_fire.ask_first:
        run_checklist(call, incident)
        return
    call.net.question = Question("checklist", incident.number, call.now)
    items = [chore.text for chore in call.rules.working_fire.checklist]
    box = call.phrase("working.box") if call.rules.working_fire.balance and incident.alarm < 1 else None
    call.say(ReplyKind.PROMPT, call.phrase("working.ask", items=[box, *items] if box else items))


def run_checklist(call: Call, incident: Incident) -> None:
    rules = call.rules.working_fire
    # An alarm asked for in the same breath fills the first alarm itself.
    if rules.balance and incident.alarm < 1 and not (call.has(K.ALARM) and call.as_command):
        strike(call, incident, 1)
    todos.add_chores(call, incident, rules.checklist)
    _consider_move_ups(call, incident, "working")
