"""A dispatch: the call's type, its units, its talk group, and its message in the department's order."""

import re

from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind, Wanted
from state_machines.dispatch import alarms, box_cards, briefings, call_types, talk_groups, todos, units_due
from state_machines.incident import Incident
from state_machines.machines.unit import WORKING, Status, kind_of
from state_machines.record import ReplyKind, Seat
from state_machines.rules import Demand, IncidentType
from state_machines.scene import command, statuses
from state_machines.turn import Call, Turn, clip

_NON_EMERGENCY = re.compile(r"\bnon[- ]?emergen(cy|t)\b", re.IGNORECASE)
_LIVE_SECONDS = 1800
"""An incident that has been silent for longer was more likely never ended than still being fought."""


def hear(call: Call, incident: Incident) -> None:
    act = call.find(ActKind.DISPATCH)
    if act is None or not (call.from_dispatch or is_own_find(act)):
        _learn_the_address(call, incident)
        _meet_requests(call, incident)
        _leave_the_other(call, incident)
        return
    details, fresh = act.details, incident.opened_at == call.now and not incident.units
    kind = _describe(call, incident, act)
    called = (
        agency
        for each in details.wanted[:1]
        if each.source
        for agency in box_cards.agencies_named(call.rules, each.source)
    )
    if fresh and details.wanted and (not details.wanted[0].kind or not act.units):
        incident.agency = next(called, None)
    level = details.level if details.level is not None else kind.alarm if kind else 0
    levels = range(0 if fresh else incident.alarm + 1, level + 1)
    nobody_there = incident.arrived_at is None
    # Once a unit is there, the alarm level is Command's alone.
    if level > incident.alarm and nobody_there:
        alarms.raise_level(call, incident, level, act)
    if call.unit and is_own_find(act) and _take_from_others(call, incident, call.unit, going=True):
        statuses.enlist(call, incident, call.unit)
    units = _send(call, incident, act)
    card = box_cards.card_for(call.rules, incident) if kind or level else None
    # A dispatcher who names units has chosen them. The card adds to those only where it is a minimum response.
    if nobody_there and (kind or level) and not units and not details.wanted:
        units = alarms.fill(call, incident, levels or ([incident.alarm] if card and card.minimum else []))
    elif nobody_there and card and card.minimum:
        units += alarms.fill(call, incident, range(incident.alarm + 1))
    elif nobody_there:
        alarms.add_requests(call, incident, levels)
    if details.channel:
        talk_groups.name_given(call, incident, clip(details.channel, 40))
    talk_groups.assign(call, incident, _demand(call, incident, act, kind))
    if kind:
        todos.add_chores(call, incident, kind.notify)
    if fresh and call.setting.seat is Seat.DISPATCH:
        announce(call, incident, act, list(incident.units) if is_own_find(act) else units)
    if fresh:
        briefings.tell_of_a_call(call, incident)


def is_own_find(act: Act | None) -> bool:
    """Whether a unit is starting an incident that it has come upon."""
    return act is not None and act.details.manner == "found"


def _meet_requests(call: Call, incident: Incident) -> None:
    coming = call.find(ActKind.STATUS, "responding") or (not incident.units and call.find(ActKind.STATUS, "on_scene"))
    if coming and coming.details.scope != "station":
        for name in coming.units or [call.subject or call.unit or DISPATCH]:
            if name != DISPATCH and name not in (*incident.units, *incident.move_ups, *incident.move_ups_due):
                asked_for = todos.unit_joined(call, incident, name)
                if not (asked_for or call.has(ActKind.SELF_DISPATCH)) and any(
                    u.due_at for u in incident.units.values()
                ):
                    briefings.tell_of_a_unit(call, incident, name)


def _leave_the_other(call: Call, incident: Incident) -> None:
    """A unit that was free to take this call while on another has now taken it."""
    unit = incident.units.get(call.unit or "")
    if unit and unit.status is Status.DUE and call.find(ActKind.STATUS, "responding") and not call.guessed:
        _take_from_others(call, incident, unit.name, going=True)


def _learn_the_address(call: Call, incident: Incident) -> None:
    """When no dispatch gave it, a unit that is going there or has arrived may."""
    going = (act for act in call.each(ActKind.STATUS) if act.value in ("responding", "on_scene"))
    street = next((act.details.address for act in going if act.details.scope != "station"), None)
    town = incident.address
    if street and (town is None or town in call.rules.areas or town in call.rules.roster):
        street = clip(street, 120)
        incident.address = (
            call.phrase("dispatch.address", address=street, area=town) if town else _address(call, street)
        )
        incident.address_given = True
        talk_groups.assign(call, incident, "low")


def _describe(call: Call, incident: Incident, act: Act) -> IncidentType | None:
    """Fill in the nature, the address and the type. Until someone arrives, word of something worse holds."""
    rules, details = call.rules, act.details
    nature = clip(details.nature, 80) if details.nature else None
    incident.nature = incident.nature or nature
    incident.address = incident.address or _address(call, clip(details.address or "", 120))
    incident.cross_streets = incident.cross_streets or (clip(details.location, 80) if details.location else None)
    # "Gas Light Lane" must not make it a gas leak, so the address is left out.
    said = call.reading.text[:400].replace(details.address or "\n", ",").replace(details.location or "\n", ",")
    kind = call_types.type_named(rules, details.code or "") or call_types.type_of_call(
        rules, nature or said, f"{nature}, {said}"
    )
    if kind and (
        incident.kind is None or (incident.arrived_at is None and call_types.worse(rules, kind, incident.kind))
    ):
        incident.kind, incident.nature = (
            kind,
            _with_its_reason(rules.incident_types[kind], nature, said) or incident.nature,
        )
    known = rules.incident_types.get(incident.kind or "")
    incident.non_emergency = bool(_NON_EMERGENCY.search(said) or (known and known.non_emergency))
    return known


def _with_its_reason(kind: IncidentType, nature: str | None, said: str) -> str | None:
    """The nature, and the words apart from it that made the call this type: "gunshot, multiple victims"."""
    if nature is None or not kind.conditional or call_types.meets(kind, nature):
        return nature
    reason = next((part.strip() for part in re.split(r"[,.;]", said) if call_types.meets(kind, part)), "")
    reason = re.sub(r"^.*\brespond\s+(to|for|on)?\s*|\s+(at|on|in)$", "", reason)
    return clip(reason if call_types.mentions(reason, nature) else ", ".join(filter(None, (nature, reason))), 80)


def _address(call: Call, street: str) -> str | None:
    """The street, and the town or area when the dispatch names one apart from it."""
    for area in (*call.rules.areas, *call.rules.agencies):
        lead = rf"[,.;]|\bin|{re.escape(street)}" if street else r"[,.;]|\bin"
        apart = re.search(rf"(?:{lead})\s+{re.escape(area)}\s*(?:[,.;]|$)", call.reading.text, re.IGNORECASE)
        if not street and (apart or (area in call.rules.areas and call_types.mentions(call.reading.text, area))):
            return area
        if apart and not call_types.mentions(street, area):
            return call.phrase("dispatch.address", address=street, area=area)
    return street or None


def _demand(call: Call, incident: Incident, act: Act, kind: IncidentType | None) -> Demand:
    """A still or box alarm is high demand whatever its type, and two agencies make any call medium."""
    if incident.alarm or act.details.level is not None:
        return "high"
    demand = kind.demand if kind else "low"
    agencies = set(filter(None, map(call.rules.agency_of, incident.units)))
    return "medium" if demand == "low" and len(agencies) > 1 else demand


def _send(call: Call, incident: Incident, act: Act) -> list[str]:
    rules = call.rules
    # Where there is a roster, a district or a station that is not on it is a place, and no unit.
    places = [name for name in act.units if kind_of(name) in PLACES and rules.roster and name not in rules.units]
    named = [name for name in act.units if name not in (DISPATCH, ALL_UNITS, *places)]
    if named and call.setting.seat is Seat.MONITOR and incident.arrived_at is None:
        # The person at the desk has chosen, so the card's suggestions give way.
        for unit in list(incident.units.values()):
            if unit.status is Status.DUE and not (unit.toned or unit.inside_since) and unit.name not in named:
                del incident.units[unit.name]
                todos.withdraw(call, incident, unit.name)
    named = [name for name in named if _take_from_others(call, incident, name)]
    for name in named:
        if name not in incident.units:
            todos.unit_joined(call, incident, name)
        units_due.make_due(call, incident, name, incident.alarm, toned=True)
    draw = box_cards.Draw(call, incident)
    # Units that are due by the card and are now called by their kind or their agency are the same units.
    draw.again = [unit.name for unit in incident.units.values() if unit.status is Status.DUE and unit.name not in named]
    stations = [Wanted("", 1, name) for name in places if name in rules.agencies]
    for wanted in dict.fromkeys((*act.details.wanted, *stations)):
        if wanted.kind:
            draw.of_kind(wanted.kind, wanted.count, incident.alarm, wanted.source)
        else:
            draw.of_agency(wanted.source or "", incident.alarm)
    return named + units_due.summon(draw, toned=True)


def _take_from_others(call: Call, incident: Incident, name: str, going: bool = False) -> bool:
    """False when the unit must stay where it is: a dispatch never takes a crew in danger off the roll."""
    for other in call.channel_state.open_incidents:
        if other is incident or not other.has(name) or name not in other.units:
            continue
        title, unit = call.setting.voice.title(other), other.units[name]
        inside = unit.inside_since and call.within(_LIVE_SECONDS, other.heard_at)
        if inside or (other.in_rescue(name) and not other.dormant):
            call.say(ReplyKind.ANNOUNCEMENT, call.phrase("dispatch.kept", unit=name, title=title))
            return False
        if call.rules.dispatch.may_decline and unit.status in WORKING and not going:
            continue
        # Its facts belong to the other incident, so they are kept out of this step.
        aside = Turn(call.channel_state, call.setting, call.now, other, earned=call.earned)
        statuses.move(aside, other, unit, "release")
        notice = command.after_leaving(aside, other)
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("dispatch.taken", unit=name, title=title, then=notice))
    return True


# The dispatch message, with its parts in the department's order.

PLACES = ("District", "Station")
"""Kinds of call sign that a dispatch also uses for places."""
_DISTRICT = re.compile(
    r"\bdist(?:rict|\.)?\s*(?:number\s*|#)?(\d{1,3}|one|two|three|four|five|six|seven|eight|nine|ten)\b", re.I
)
_BOX = re.compile(r"\bbox \d{1,5}\b(?!\s+\w+\s+(?:street|st|road|rd|avenue|ave)\b)", re.IGNORECASE)
_DUAL = re.compile(r"\bdual\b|\bauto(matic)?[ -](mutual )?aid\b|\bAMA\b", re.IGNORECASE)


def announce(call: Call, incident: Incident, act: Act, units: list[str]) -> None:
    rules, text = call.rules, call.reading.text[:600]
    kind = rules.incident_types.get(incident.kind or "")
    groups, district = talk_groups.in_use(rules, incident), _DISTRICT.search(text)
    parts = {
        "units": call.phrase("name.units", units=units),
        "alarm": box[0] if (box := _BOX.search(text)) else _level(call, incident, act),
        "aid": _aid(call, incident, act, units),
        "district": call.phrase(
            "dispatch.district" if district else "dispatch.no_district", number=district and district[1]
        ),
        "nature": incident.nature,
        "address": incident.address
        and call.phrase("dispatch.place", address=incident.address, cross=incident.cross_streets),
        "channel": call.phrase("dispatch.channel", groups=groups) if groups else None,
    }
    said = [part[0].upper() + part[1:] for name in rules.dispatch.message if (part := parts[name])]
    topic = "all_tone" if kind and kind.all_tone else "non_emergency" if incident.non_emergency else "message"
    # Who was passed over is part of the same message.
    notes = [reply for reply in call.replies if reply.kind is ReplyKind.DISPATCH]
    call.replies = [reply for reply in call.replies if reply not in notes]
    call.say(ReplyKind.DISPATCH, " ".join([call.phrase(f"dispatch.{topic}", parts=said), *(n.text for n in notes)]))
    call.replies.insert(0, call.replies.pop())
    call.told_units = units if "units" in rules.dispatch.message else []
    if not units and not incident.open_todos:
        words = ["dispatched", "toned", "assigned"]
        todos.add(call, incident, call.phrase("todo.assign"), words=words, units=[todos.ANY])


def _level(call: Call, incident: Incident, act: Act) -> str | None:
    card = box_cards.card_for(call.rules, incident) if incident.kind else None
    name = card.alarms[incident.alarm].name if card and incident.alarm < len(card.alarms) else None
    if name is None and (incident.alarm or act.details.level is not None):
        return call.phrase("alarm.name", alarm=incident.alarm)
    return name


def _aid(call: Call, incident: Incident, act: Act, units: list[str]) -> str | None:
    """Departments that are sent together are a dual response. One that sends particular units gives mutual aid."""
    rules, text = call.rules, call.reading.text[:600]
    whole = [wanted for wanted in act.details.wanted if not wanted.kind]
    mutual = re.search(r"\bmutual aid\b", text, re.IGNORECASE)
    if _DUAL.search(text) or (len(whole) > 1 and not mutual):
        return call.phrase("dispatch.dual")
    others = {rules.agency_of(name) for name in units} - {None, box_cards.home_agency(rules, incident)}
    return call.phrase("dispatch.mutual_aid") if mutual or others else None
