"""Gives an incident its radio channels, and frees them."""

from nlp.reading import ActKind
from state_machines.incident import Incident
from state_machines.record import FactKind, ReplyKind
from state_machines.rules import Demand
from state_machines.turn import Call, Turn

_RANK = {"low": 0, "medium": 1, "high": 2}


def _free(turn: Turn) -> list[str]:
    taken = {group for incident in turn.net.open_incidents for group in incident.talk_groups}
    return [group for group in turn.rules.talk_groups.pool if group not in taken | turn.elsewhere().talk_groups]


def take(turn: Turn, incident: Incident, group: str) -> None:
    if group not in incident.talk_groups:
        incident.talk_groups.append(group)
        turn.note(FactKind.TALK_GROUP, value=group, detail="assigned")


def assign(turn: Turn, incident: Incident, demand: Demand) -> str | None:
    """The group newly given to an incident that has none, if its area or its demand calls for one."""
    rules = turn.rules.talk_groups
    if incident.talk_groups:
        return None
    address = (incident.address or "").casefold()
    if by_area := next((group for area, group in rules.by_area.items() if area.casefold() in address), None):
        take(turn, incident, by_area)
        return by_area
    if not rules.pool or _RANK[demand] < _RANK[rules.least_demand]:
        return None
    free = _free(turn)
    pairs = [pair for pair in zip(rules.pool[::2], rules.pool[1::2], strict=False) if set(pair) <= set(free)]
    if rules.paired and pairs:
        incident.reserved_group = pairs[0][1]
    groups = pairs[0] if rules.paired and pairs else free[:1]
    for group in groups:
        take(turn, incident, group)
    if not groups and incident.once("no talk group"):
        turn.say(ReplyKind.ANNOUNCEMENT, turn.phrase("talk_group.none"))
    return groups[0] if groups else None


def hear(call: Call, incident: Incident) -> bool:
    """True when the request is beyond the profile's pool, and so is the dispatcher's to meet."""
    act = call.find(ActKind.TALK_GROUP)
    if act is None or not call.as_command or not call.for_dispatch:
        return False
    if act.value == "released":
        if incident.talk_groups:
            group = incident.talk_groups.pop()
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
