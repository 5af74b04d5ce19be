"""Gives an incident its radio channels, and frees them."""

from nlp.reading import ActKind
from state_machines.dispatch.natures import mentions
from state_machines.incident import Incident
from state_machines.record import FactKind, ReplyKind
from state_machines.rules import Demand
from state_machines.turn import Call, Turn

_RANK = {"low": 0, "medium": 1, "high": 2, "on_request": 3}


def _free(turn: Turn) -> list[str]:
    taken = {group for incident in turn.net.open_incidents for group in incident.talk_groups}
    return [group for group in turn.rules.talk_groups.pool if group not in taken | turn.elsewhere().talk_groups]


def take(turn: Turn, incident: Incident, group: str) -> None:
    if group not in incident.talk_groups:
        incident.talk_groups.append(group)
        turn.note(FactKind.TALK_GROUP, value=group, detail="assigned")


def name_given(turn: Turn, incident: Incident, words: str) -> None:
    """The dispatcher has chosen the group."""
    rules = turn.rules.talk_groups
    known = (*rules.pool, *rules.by_area.values(), *filter(None, [rules.shared]))
    group = next((group for group in known if _bare(group) == _bare(words)), words)
    if group != rules.shared:
        take(turn, incident, group)


def _bare(group: str) -> str:
    return "".join(filter(str.isalnum, group.casefold()))


def assign(turn: Turn, incident: Incident, demand: Demand) -> str | None:
    """The group newly given to an incident that has none, if its area or its demand calls for one."""
    rules = turn.rules.talk_groups
    wants_pair = rules.paired and demand == "high"
    group = None if incident.talk_groups else _pick(turn, incident, demand, wants_pair)
    if group:
        take(turn, incident, group)
    if wants_pair and len(incident.talk_groups) == 1 and incident.once("paired"):
        partner = dict(_pairs(turn)).get(incident.talk_groups[0])
        if partner and partner in _free(turn):
            incident.reserved_group = partner
            take(turn, incident, partner)
    return group


def _pairs(turn: Turn) -> list[tuple[str, str]]:
    pool = turn.rules.talk_groups.pool
    return list(zip(pool[::2], pool[1::2], strict=False))


def _pick(turn: Turn, incident: Incident, demand: Demand, wants_pair: bool) -> str | None:
    rules = turn.rules.talk_groups
    place = incident.address or incident.name or ""
    if by_area := next((group for area, group in rules.by_area.items() if mentions(place, area)), None):
        return by_area
    if not rules.pool or _RANK[demand] < _RANK[rules.least_demand]:
        return None
    free = _free(turn)
    whole = [pair for pair in _pairs(turn) if rules.paired and set(pair) <= set(free)]
    # A lone group comes from a pair that is already broken, so that whole pairs are left for fires.
    odd = [group for group in free if not any(group in pair for pair in whole)]
    choices = [pair[0] for pair in whole] + odd if wants_pair else odd + free
    if not choices and incident.once("no talk group"):
        turn.say(ReplyKind.ANNOUNCEMENT, turn.phrase("talk_group.none", shared=rules.shared))
    return choices[0] if choices else None


def hear(call: Call, incident: Incident) -> bool:
    """True when the request is beyond the profile's pool, and so is the dispatcher's to meet."""
    act = call.find(ActKind.TALK_GROUP)
    if act is None or not call.as_command or not call.for_dispatch:
        return False
    if act.value == "released":
        named = [group for group in incident.talk_groups if mentions(call.words, group)]
        for group in named or incident.talk_groups[-1:]:
            incident.talk_groups.remove(group)
            if group == incident.reserved_group:
                incident.reserved_group = None
            call.note(FactKind.TALK_GROUP, value=group, detail="freed")
            call.understand("heard.group_freed", group=group)
        return False
    further = incident.reserved_group or next(iter(_free(call) if call.rules.talk_groups.pool else ()), None)
    if further is not None:
        incident.reserved_group = None
        take(call, incident, further)
        call.understand("heard.group", group=further)
    return further is None


def free_all(turn: Turn, incident: Incident) -> None:
    for group in incident.talk_groups:
        turn.note(FactKind.TALK_GROUP, value=group, detail="freed")
    incident.talk_groups, incident.reserved_group = [], None
