"""Alarm levels, and what a working fire sets going."""

import re
from collections.abc import Sequence
from datetime import timedelta

from nlp.reading import DISPATCH, Act, ActKind
from state_machines.channel_state import Question
from state_machines.dispatch import (
    box_cards,
    briefings,
    call_types,
    other_requests,
    staging,
    talk_groups,
    todos,
    units_due,
)
from state_machines.incident import Incident
from state_machines.machines.unit import Status, kind_of
from state_machines.record import FactKind, Priority, ReplyKind, Seat
from state_machines.rules import Chore
from state_machines.safety import alerts
from state_machines.turn import Call, Turn

K = ActKind
_LEADS_TO_A_TYPE = re.compile(r"(?i)^.*?\b(?:this|it)(?: is)?(?: now| to| into)? (?:an? )?")
_HIGHEST = 20
CONFIRM_SECONDS = 120
CHECKLIST_ASKED = "checklist"
_DISPATCHER_ASKS_WITHIN = timedelta(seconds=45)


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(K.ALARM):
        asked = int(act.value) if act.value and act.value.isdecimal() else None
        standing = _standing(call, incident, call_types.type_asked(call.rules, act.details.nature), asked)
        level = min(asked or standing + 1, _HIGHEST)
        if level <= standing:
            # "Responding, third alarm" says which alarm brought the unit, and asks for none.
            if (call.receiver == DISPATCH and not call.has(K.STATUS)) or (call.for_dispatch and call.as_command):
                call.understand("heard.alarm_already", alarm=standing)
        elif not _may_strike(call, incident):
            call.put_to_command(act, call.phrase("what.alarm", alarm=level))
        elif (
            level > incident.alarm + 1 and act.details.manner == "doubtful" and not _asked_again(call, incident, level)
        ):
            call.channel_state.question = Question("alarm", incident.number, call.now, call.unit, str(level))
            text = call.phrase("alarm.confirm", unit=call.unit, alarm=level)
            call.say(ReplyKind.SAY_AGAIN, text, Priority.COMMAND)
        else:
            before = _card_name(call, incident.kind)
            call_types.upgrade(call, incident, act.details.nature)
            strike(call, incident, level, act, standing, retyped=before != _card_name(call, incident.kind))
    for act in call.each(K.UPGRADE) if call.for_dispatch else ():
        _upgrade(call, incident, act)
    _suggest(call, incident)


def _card_name(turn: Turn, kind: str | None) -> str:
    known = turn.rules.incident_types.get(kind or turn.rules.fallback_type or "")
    return known.cards[0] if known and known.cards else ""


def _standing(call: Call, incident: Incident, kind: str | None, asked: int | None) -> int:
    """The alarm level that has been filled for the type that is asked for, or else for the incident's own."""
    own, card = _card_name(call, incident.kind), _card_name(call, kind or incident.kind)
    filled = incident.struck.get(card, incident.alarm if card == own else 0)
    if call.rules.alarms.side_by_side:
        return filled
    return asked - 1 if asked and card != own and filled < asked <= incident.alarm else incident.alarm


def _upgrade(call: Call, incident: Incident, act: Act) -> None:
    """To another type of response: "upgrade this to a wildland response"."""
    rules, words = call.rules, other_requests.clause(call, act.span)
    name = call_types.type_asked(rules, act.details.code) or call_types.type_asked(
        rules, act.details.nature if act.details.code else words
    )
    if not _may_strike(call, incident):
        call.put_to_command(act, call.phrase("what.upgrade", words=words))
        return
    if name is None:
        if not call.from_dispatch:
            other_requests.hand_over(call, incident, words)
        return
    kind, retyped = rules.incident_types[name], _card_name(call, name) != _card_name(call, incident.kind)
    standing = _standing(call, incident, name, kind.alarm)
    level = max(kind.alarm, int(call_types.mentions(words, "alarm") or not retyped))
    incident.kind, card = name, rules.cards[kind.cards[0]]
    level = min(level, len(card.alarms) - 1)
    plain = _LEADS_TO_A_TYPE.sub("", act.details.nature or "") or name.replace("-", " ")
    said = card.alarms[level].name or (call.phrase("heard.alarm", alarm=level, nature=plain) if level else plain)
    if level > standing:
        call.understand("heard.upgrade", response=said)
        strike(call, incident, level, act, standing, retyped)
    elif retyped:
        call.understand("heard.upgrade", response=said)
        if not fill(call, incident, [level]):
            call.understand("heard.nobody_more")
    else:
        call.understand("heard.upgrade_already", response=said)


def _suggest(call: Call, incident: Incident) -> None:
    """Prompt for a type that the words allow, but that somebody must choose."""
    for name, kind in call.rules.incident_types.items():
        if kind.suggested and kind.alarm > incident.alarm and call_types.fits(kind, call.words) and incident.once(name):
            levels = call.rules.cards[kind.cards[0]].alarms if kind.cards else ()
            said = next((level.name for level in levels[kind.alarm :][:1]), None)
            text = call.phrase(
                "alarm.suggest",
                to=call.phrase("name.command") if incident.leader else None,
                patients=call_types.patients(call.words) or None,
                response=said or call.phrase("alarm.name", alarm=kind.alarm),
            )
            call.say(ReplyKind.PROMPT, text)
            call.channel_state.ask(Question("upgrade", incident.number, call.now, words=name))


def take_suggestion(call: Call, incident: Incident, name: str) -> None:
    kind = call.rules.incident_types[name]
    if kind.alarm > incident.alarm and _may_strike(call, incident):
        incident.kind = name
        strike(call, incident, kind.alarm)


def _asked_again(call: Call, incident: Incident, level: int) -> bool:
    """To say it a second time is to confirm it."""
    asked = call.channel_state.question
    again = asked is not None and (asked.topic, asked.incident, asked.words) == ("alarm", incident.number, str(level))
    return again and asked is not None and call.within(CONFIRM_SECONDS, asked.at)


def _may_strike(call: Call, incident: Incident) -> bool:
    if call.as_command or call.unit is None or call.guessed:
        return call.as_command
    rules, names = call.rules.alarms, {call.unit, kind_of(call.unit)}
    # A duty officer may upgrade from anywhere. Anyone else may only until somebody is there to see for themselves.
    if names.intersection(rules.duty_officers):
        return True
    if incident.arrived_at is not None or incident.command is not None:
        return False
    return call.from_dispatch or rules.before_arrival is None or bool(names.intersection(rules.before_arrival))


def strike(
    call: Call,
    incident: Incident,
    level: int,
    act: Act | None = None,
    standing: int | None = None,
    retyped: bool = False,
) -> None:
    """`standing` is the level already filled, if not the incident's. `retyped` says that the card is a new one."""
    rules, minus = call.rules.alarms, act.details.minus if act else ()
    levels = list(range((incident.alarm if standing is None else standing) + 1, level + 1))
    # Procedure 101.00 balances to the first alarm and then strikes the one asked for. Policy 100 strikes each.
    if rules.skipped == "balance_then_strike":
        levels = [each for each in levels if each in (1, level)]
    raise_level(call, incident, level, act)
    skipped = [call.phrase("alarm.name", alarm=each) for each in levels[:-1]]
    nature = act.details.nature if act and act.kind is K.ALARM else None
    if act is None or act.kind is not K.UPGRADE:
        call.understand("heard.alarm", alarm=level, nature=nature, skipped=skipped, minus=_spoken(minus))
    alerts.tick(incident, "alarm")
    card = box_cards.card_for(call.rules, incident)
    fill(call, incident, [0, *levels] if retyped and card and card.minimum else levels, minus)
    if group := talk_groups.assign(call, incident, "high"):
        call.understand("heard.group", group=group)
    if call.rules.staging.from_pool and not incident.staging_group:
        staging.give_channel(call, incident)
    # Policy 100 (VI, item 9) has a run-down follow each box. A person at the desk gives their own.
    if rules.rundown_after and call.setting.seat is Seat.DISPATCH:
        briefings.owe_rundown(call, incident, levels[0])


def _spoken(minus: Sequence[str]) -> list[str]:
    return [word.lower() if word.isalpha() else word for word in minus]


def raise_level(call: Call, incident: Incident, level: int, act: Act | None) -> None:
    incident.struck[_card_name(call, incident.kind)] = level
    if level > incident.alarm:
        incident.alarm = level
        call.note(FactKind.ALARM, call.unit, str(level), span=act.span if act else None)
    # The first alarm is the still alarm and its balance together.
    for unit in incident.units.values():
        unit.alarm = max(unit.alarm, 1)


def fill(turn: Turn, incident: Incident, levels: Sequence[int], minus: Sequence[str] = ()) -> list[str]:
    """Make due what the card lists for these alarms. Gives the units picked."""
    draw = box_cards.Draw(turn, incident, minus)
    draw.fill(levels)
    units = units_due.summon(draw)
    card = box_cards.card_for(turn.rules, incident)
    listed = len(card.alarms) if card else 1
    if names := [turn.phrase("alarm.name", alarm=alarm) for alarm in levels if alarm >= listed]:
        text = turn.phrase("todo.fill", alarms=names, minus=_spoken(minus))
        todos.add(turn, incident, text, words=[names[-1], "box"], units=[todos.ANY])
    add_requests(turn, incident, levels)
    return units


def add_requests(turn: Turn, incident: Incident, levels: Sequence[int]) -> None:
    """All that these alarms call for besides units."""
    card = box_cards.card_for(turn.rules, incident)
    for alarm, level in enumerate(card.alarms if card else ()):
        if alarm in levels:
            for request in level.requests:
                todos.add(turn, incident, request.text, request.words)
            for name in level.move_ups:
                if units_due.is_free(turn, incident, name):
                    units_due.make_cover_due(turn, incident, name)
    for alarm, chores in sorted(turn.rules.alarms.notify.items()):
        if alarm <= incident.alarm:
            todos.add_chores(turn, incident, chores)
    if incident.alarm > 1:
        units_due.consider(turn, incident, "greater_alarm")


def count_units(turn: Turn, incident: Incident) -> None:
    """Consider move-ups once one agency has three units tied up here."""
    if "three_units" in turn.rules.dispatch.move_ups:
        tied_up = {unit.name for unit in incident.units.values() if unit.active and unit.status is not Status.DUE}
        if any(len(tied_up.intersection(units)) >= 3 for units in turn.rules.roster.values()):
            units_due.consider(turn, incident, "three_units")


def working_declared(call: Call, incident: Incident, nature: str | None) -> None:
    if nature not in (None, "incident"):
        call_types.upgrade(call, incident, nature)
    if group := talk_groups.assign(call, incident, "high"):
        call.understand("heard.group", group=group)
    if nature not in (None, "fire", "incident"):
        return
    # Policy 100 has Dispatch ask Command about the notifications. The others make them unasked.
    if not call.rules.working_fire.ask_first:
        run_checklist(call, incident)
        return
    call.channel_state.question = Question("checklist", incident.number, call.now)
    # A person at the desk asks it, and the bot only if that person does not.
    if call.setting.seat is Seat.DISPATCH:
        ask_about_checklist(incident, call)
    else:
        incident.checklist_due = call.now + _DISPATCHER_ASKS_WITHIN


def ask_about_checklist(incident: Incident, turn: Turn) -> None:
    incident.checklist_due = None
    incident.once(CHECKLIST_ASKED)
    turn.say(ReplyKind.PROMPT, turn.phrase("working.ask", box=turn.rules.working_fire.balance and incident.alarm < 1))


def run_checklist(call: Call, incident: Incident, only: Sequence[Chore] | None = None, box: bool = True) -> None:
    rules = call.rules.working_fire
    # An alarm asked for in the same breath fills the first alarm itself.
    if box and rules.balance and incident.alarm < 1 and not (call.has(K.ALARM) and call.as_command):
        call_types.upgrade(call, incident, None)
        strike(call, incident, 1)
    todos.add_chores(call, incident, rules.checklist if only is None else only)
    units_due.consider(call, incident, "working")
