"""Gives an incident its radio channels, and frees them."""

import re

from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind, Facet
from state_machines.dispatch import box_cards, other_requests
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.rules import Demand, Rules
from state_machines.turn import Call, Turn, clip

_RANK = {"low": 0, "medium": 1, "high": 2, "on_request": 3}


def _free(turn: Turn) -> list[str]:
    taken = {group for incident in turn.channel_state.open_incidents for group in incident.talk_groups}
    taken |= {incident.staging_group or "" for incident in turn.channel_state.open_incidents}
    return [group for group in turn.rules.talk_groups.pool if group not in taken | turn.elsewhere().talk_groups]


def take(turn: Turn, incident: Incident, group: str) -> None:
    if group not in incident.talk_groups:
        incident.talk_groups.append(group)
        turn.note(FactKind.TALK_GROUP, value=group, detail="assigned")


def name_given(turn: Turn, incident: Incident, words: str) -> None:
    """The dispatcher has chosen the group."""
    rules = turn.rules.talk_groups
    common = (*rules.by_agency.values(), *filter(None, [rules.shared]))
    known = (*rules.pool, *rules.by_area.values(), *common)
    group = next((group for group in known if _bare(group) == _bare(words)), words)
    if group not in common:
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
    # Policy 100 gives a fire a pair of talk groups, and keeps the second back until Command asks for it.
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
        turn.say(ReplyKind.ANNOUNCEMENT, turn.phrase("talk_group.none", shared=shared(turn.rules, incident)))
    return choices[0] if choices else None


def shared(rules: Rules, incident: Incident) -> str | None:
    """Where it is worked while it has no group of its own."""
    return rules.talk_groups.by_agency.get(box_cards.home_agency(rules, incident) or "", rules.talk_groups.shared)


def in_use(rules: Rules, incident: Incident) -> list[str]:
    """A reserved group is not broadcast until Command asks for it."""
    groups = [group for group in incident.talk_groups if group not in (incident.reserved_group, incident.staging_group)]
    return groups or list(filter(None, [shared(rules, incident)]))


def further(turn: Turn, incident: Incident) -> str | None:
    """Put the reserved group to use, or else the next that is free."""
    group = incident.reserved_group or next(iter(_free(turn) if turn.rules.talk_groups.pool else ()), None)
    if group is not None:
        incident.reserved_group = None
        take(turn, incident, group)
    return group


def named_channel(turn: Turn, words: str, by_use: bool) -> str | None:
    """One of the channels with a use of their own, as the words name it or else ask for its use."""
    channels = turn.rules.talk_groups.named
    found = [each for each in channels if any(mentions(words, name) for name in (each.name, *each.also))]
    found += [each for each in channels if by_use and any(mentions(words, use) for use in each.uses)]
    return turn.phrase("talk_group.named", name=found[0].name, frequency=found[0].frequency) if found else None


def said(call: Call, incident: Incident, words: str) -> str | None:
    """The channel that the words name, as the profile writes it if it does."""
    rules = call.rules.talk_groups
    known = (*incident.talk_groups, *rules.pool, *rules.by_area.values(), *rules.by_agency.values(), rules.shared)
    spoken = [
        c
        for c in call.reading.concepts
        if c.facet is Facet.CHANNEL and c.words in words and any(map(str.isdecimal, c.value))
    ]
    for group in filter(None, known):
        number = "".join(filter(str.isdecimal, group))
        by_number = any(
            number == "".join(filter(str.isdecimal, c.value)) and c.words[0].upper() == group[0] for c in spoken
        )
        # A channel that the speaker took back is in the words, and not among the concepts.
        taken_back = bool(spoken and number) and all(number not in re.findall(r"\d+", c.value) for c in spoken)
        if by_number or (mentions(words, group) and not taken_back):
            return group
    return named_channel(call, words, by_use=False) or (clip(spoken[-1].words, 40) if spoken else None)


def hear(call: Call, incident: Incident) -> bool:
    """True when the request is beyond the profile's channels, and so is the dispatcher's to meet."""
    if call.from_dispatch or not (call.for_dispatch or call.receiver == ALL_UNITS):
        return False
    acts = call.each(ActKind.TALK_GROUP) or _by_name_alone(call)
    for act in acts:
        if not (call.as_command or (incident.leader is None and not call.guessed)):
            if (group := said(call, incident, call.words)) in in_use(call.rules, incident) and act.value == "changed":
                call.understand("heard.group", group=group)
            elif call.receiver == DISPATCH:
                call.put_to_command(act, call.phrase("what.channel"))
            return False
        words = other_requests.clause(call, act.span)
        call.settled.append((act.span[0], act.span[0] + len(words)))
        if act.value == "released":
            _give_back(call, incident, said(call, incident, words), words)
        elif not _give(call, incident, _leading_up_to(call, act) + words):
            return True
    return False


def _by_name_alone(call: Call) -> list[Act]:
    """The grammar does not know "State Mutual Aid" for a channel, but the profile may."""
    asked = call.has(ActKind.INQUIRY, ActKind.QUESTION) and not call.has(ActKind.ORDER, ActKind.NEED)
    if asked or not call.reading.body or not named_channel(call, call.words, by_use=False):
        return []
    return [Act(ActKind.TALK_GROUP, call.reading.body, "changed")]


def _leading_up_to(call: Call, act: Act) -> str:
    """The "staging will" of "staging will be on Tac 3"."""
    start = call.reading.body[0] if call.reading.body else 0
    return re.split(r"[,.;]|\band\b", call.reading.text[max(start, act.span[0] - 40) : act.span[0]])[-1]


def _give(call: Call, incident: Incident, words: str) -> bool:
    # "From Channel 2 to Channel 9" is a move to the second.
    group = said(call, incident, words.rpartition(" to ")[2]) or said(call, incident, words)
    for_staging = mentions(words, "staging")
    if for_staging and group is None:
        group = staging_channel(call, incident)
    chosen = group is not None
    group = group or named_channel(call, words, by_use=True) or further(call, incident)
    if group is None:
        return False
    # Command may want a group that another incident is using. It is given, with a warning.
    taken = group in call.rules.talk_groups.pool and group not in (*incident.talk_groups, *_free(call))
    take(call, incident, group)
    if group == incident.reserved_group:
        incident.reserved_group = None
    use = next((each for c in call.rules.talk_groups.named for each in c.uses if mentions(words, each)), None)
    if for_staging:
        incident.staging_group = group
        call.understand("heard.staging_group", group=group)
    elif incident.troubles:
        # The crew in trouble and its rescuers stay where they are, so "all units" must never be told to move.
        call.understand("heard.group_for", group=group, use=use)
    elif use or not chosen or re.search(r"\bfor (?!(the |all )?(fire ?ground|tactical|op|traffic))", words, re.I):
        call.understand("heard.group_for", group=group, use=use)
    else:
        incident.talk_groups.insert(0, incident.talk_groups.pop(incident.talk_groups.index(group)))
        call.understand("heard.group_changed", group=group)
        if call.setting.seat is Seat.DISPATCH:
            call.announcements.append(call.phrase("talk_group.changed", group=group))
    if taken:
        call.say(ReplyKind.PROMPT, call.phrase("talk_group.taken", group=group))
    return True


def _give_back(call: Call, incident: Incident, group: str | None, words: str) -> None:
    group = (
        group or (incident.staging_group if mentions(words, "staging") else None) or "".join(incident.talk_groups[-1:])
    )
    if group not in incident.talk_groups:
        call.understand("heard.group_not_held", group=group or None)
        return
    incident.talk_groups.remove(group)
    if group == incident.reserved_group:
        incident.reserved_group = None
    if group == incident.staging_group:
        incident.staging_group = None
    call.note(FactKind.TALK_GROUP, value=group, detail="freed")
    call.understand("heard.group_freed", group=group)


def staging_channel(turn: Turn, incident: Incident) -> str | None:
    """The channel that staging is on, given now if the profile has one. Staging never shares the tactical channel."""
    rules = turn.rules
    if incident.staging_group is None and rules.staging.from_pool:
        incident.staging_group = further(turn, incident)
    elif incident.staging_group is None and (usual := rules.staging.channel):
        incident.staging_group = (shared(rules, incident) if usual in incident.talk_groups else None) or usual
    return incident.staging_group


def in_the_way(incident: Incident, usual: str | None) -> str | None:
    """The usual staging channel, if staging is off it because the incident is worked there."""
    return usual if usual in incident.talk_groups and usual != incident.staging_group else None


def free_all(turn: Turn, incident: Incident) -> None:
    for group in incident.talk_groups:
        turn.note(FactKind.TALK_GROUP, value=group, detail="freed")
    incident.talk_groups, incident.reserved_group = [], None
