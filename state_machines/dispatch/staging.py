"""Where incoming units wait, on which channel, and who manages them there."""

import re

from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind
from state_machines.dispatch import talk_groups
from state_machines.incident import Incident
from state_machines.machines.unit import Status, Unit
from state_machines.record import FactKind, Seat
from state_machines.turn import Call, clip, overlap

_DIRECTION = re.compile(r"\b(?:(?:north|south)[ -]?)?(?:north|south|east|west)(?:bound)?\b", re.IGNORECASE)
_LEAD_IN = re.compile(r"^(?:at|in|on)\s+(?:the\s+)?", re.IGNORECASE)
_ON_A_CHANNEL = re.compile(r"\s*\bon (?:channel|tac|interop|f) ?\w+$", re.IGNORECASE)
_USED = re.compile(r"(?i)\bus(?:e|ing) (the [^,.;]{3,60}?) (?:as|for)\b|(?:\bis|['’]s) (the [^,.;]{3,60})")
_LEVEL = re.compile(r"\blevel (?:(1|one|i)|2|two|ii)\b", re.IGNORECASE)
_THEN_THE_PLACE = re.compile(
    r"(?: staging| area|,? level (?:2|two))*+(?:\s*[,:]| is| will be)\s*"
    r"(?:(?:uh|um|er|let's|use|make it|put it|say)\b[\s,]*){0,4}+"
    r"([^,.;]{3,80})",
    re.IGNORECASE,
)


def place(call: Call, act: Act) -> str | None:
    """The act's location with the words that led up to it: "at the high school"."""
    if not (location := act.details.location):
        return None
    led = re.search(rf"\b(?:at|in|on)\s+(?:the\s+)?{re.escape(location)}", call.words, re.IGNORECASE)
    return clip(led[0] if led else location, 80)


def level_of(call: Call, act: Act) -> int | None:
    said = _LEVEL.search(call.words)
    return act.details.level or (None if said is None else 1 if said[1] else 2)


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(ActKind.STAGING):
        level, where = level_of(call, act), place(call, act)
        if not (call.as_command or incident.leader is None):
            if call.receiver == DISPATCH:
                call.put_to_command(act, call.phrase("what.staging", place=where))
            continue
        if where is None and level != 1:
            where = _named_within(call, act) or _named_after(call, act)
        group = talk_groups.said(call, incident, call.words) if not call.has(ActKind.TALK_GROUP) else None
        where = (_ON_A_CHANNEL.sub("", where) or None) if where and group else where
        incident.staging_level = level or (2 if where else None)
        call.understand("heard.staging" if where and level != 1 else "heard.stage_incoming", level=level, place=where)
        if incident.staging_level == 2:
            incident.staging = _LEAD_IN.sub("", where) if where else incident.staging
            incident.staging_group = group or incident.staging_group
            give_channel(call, incident, "heard.staging_on")
        if incident.staging_level:
            call.note(FactKind.STAGING, value=str(incident.staging_level), detail=incident.staging, span=act.span)
        announced = call.receiver == ALL_UNITS and call.setting.seat is Seat.DISPATCH and incident.staging_level == 2
        if announced and where and incident.staging_group:
            call.announcements.append(call.phrase("staging.announce", place=where, group=incident.staging_group))


def _named_within(call: Call, act: Act) -> str | None:
    named = _USED.search(call.reading.text, act.span[0])
    return call.phrase("staging.at", place=named[1] or named[2]) if named and named.start() < act.span[1] else None


def _named_after(call: Call, act: Act) -> str | None:
    """The place in "level 2 staging, high school lot", if those words are nothing else."""
    follows = _THEN_THE_PLACE.match(call.reading.text[act.span[1] :])
    if follows is None:
        return None
    start, end = (act.span[1] + at for at in follows.span(1))
    # "Use the church" looks like an order, and only names the place.
    named = [each.span for each in call.each(ActKind.ORDER) if each.span[0] < start]
    taken = [*(each.span for each in call.acts), *(part.span for part in call.reading.unread if part.asks)]
    taken = [span for span in taken if span not in named]
    if any(overlap(span, (start, end)) for span in taken):
        return None
    call.settled.append((start, end))
    return follows[1] if _LEAD_IN.match(follows[1]) else call.phrase("staging.at", place=follows[1])


def give_channel(call: Call, incident: Incident, topic: str = "heard.staging_group") -> None:
    group, usual = talk_groups.staging_channel(call, incident), call.rules.staging.channel
    if group:
        call.understand(topic, group=group, busy=talk_groups.in_the_way(incident, usual))


def officer(incident: Incident) -> str | None:
    unit = incident.units.get(incident.staging_officer or "")
    return unit.name if unit and unit.status is Status.STAGED else None


def report(call: Call, act: Act) -> str | None:
    """Where a unit says that it is staged, its direction from the scene included."""
    where, direction = place(call, act), _DIRECTION.search(call.words)
    where = where and where.removeprefix("in staging ")
    if direction is None or (where and direction[0] in where):
        return where
    return f"{where}, {direction[0]}" if where else direction[0]


def unit_staged(call: Call, incident: Incident, unit: Unit, act: Act) -> None:
    rules, level = (
        call.rules.staging,
        level_of(call, act) or incident.staging_level or (2 if incident.staging else None),
    )
    if level == 1 and rules.direction and unit.name == call.unit and not _DIRECTION.search(call.words):
        parts = ["direction"]
        call.flag(
            "incomplete_report.parts",
            unit.name,
            act.span,
            report="staging_report",
            missing=parts,
            parts=["unit", *parts],
        )
    if level == 2 and rules.officer:
        first = officer(incident)
        incident.staging_officer = first or unit.name
        # The units that come after the next have heard it said.
        if first is None or incident.once(f"staging officer {first}"):
            call.understand("heard.staging_officer", other=first or (unit.name if unit.name != call.unit else None))
