"""Units that Command holds, or lets go."""

import re

from nlp.reading import DISPATCH, Act, ActKind, Facet
from state_machines import ledger
from state_machines.dispatch import box_cards, other_requests, todos
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident
from state_machines.machines.unit import COMING, WORKING, Status, kind_of
from state_machines.record import ReplyKind
from state_machines.scene import statuses
from state_machines.turn import Call

K = ActKind
_MOST_NAMED = 6
_BETWEEN = re.compile(r"[\s,]*(and\s+)?(the\s+)?", re.IGNORECASE)
_ENDS_A_LIST = re.compile(r"\s*([,.;!]|$|(and|as|too|also|please|now|at this time|from|back)\b)", re.IGNORECASE)
_EXCEPT = re.compile(r"(?i)\b(?:except|but|other than|apart from|keep|hold)\b([^.;]*)")
_INCLUDING = re.compile(r"(?i)\b(?:that['’]s|that is|including|meaning|too|as well)\b")
_MANNER = re.compile(
    r"\b(non[- ]?emergen\w+|(normal|regular) (traffic|driving)|(no )?lights (and|or) sirens?|no lights|code [13])\b",
    re.I,
)


def hear(call: Call, incident: Incident) -> None:
    held = {incident.resolve(name) for act in call.each(K.HOLD) for name in act.units}
    if held and call.as_command:
        call.understand("heard.hold", units=sorted(name or "" for name in held))
    for act in call.each(K.HOLD):
        if not (call.as_command or incident.leader is None) and call.receiver == DISPATCH:
            call.put_to_command(act, call.phrase("what.hold"))
        elif act.details.scope == "all":
            call.understand("heard.hold_all", manner=(found := _MANNER.search(call.words)) and found[0])
    for act in call.each(K.RELEASE):
        if not (call.as_command or call.from_dispatch or incident.leader is None) or call.guessed or not call.unit:
            if call.for_dispatch and not call.has(K.ACKNOWLEDGE):
                call.put_to_command(act, call.phrase("what.release"))
            continue
        names = [incident.resolve(name) or name for name in _listed(call, act)]
        if call.addressed and call.receiver in incident.units and set(names) <= {call.receiver}:
            names = [call.receiver or "", *(incident.resolve(name) or name for name in call.reading.also_called)]
        if act.details.scope == "kind" and not (names := _of_the_kind(call, incident, act)):
            other_requests.hand_over(call, incident, other_requests.clause(call, act.span))
            continue
        if act.details.scope in ("kind", "rest"):
            held |= _excepted(call, incident, act, names)
        if act.details.scope == "kind":
            names = [name for name in names if name not in held]
        if not names and act.details.scope is None and any(each.details.scope for each in call.each(K.RELEASE)):
            continue
        if act.details.scope == "rest":
            staying = {*held, incident.leader, call.unit}
            # A crew that is inside is never part of the rest.
            others = (u for u in incident.units.values() if u.name not in staying and not u.inside_since)
            names += [unit.name for unit in others if held or unit.status not in WORKING]
            todos.drop_unfilled(call, incident)
        # A crew that is told so itself, or will be asked for its PAR as it goes, cannot be forgotten inside.
        told = {call.receiver, *call.reading.also_called} if call.addressed else set()
        asked = "leaving" in call.rules.roll_call.triggers
        unsure = [name for name in names if incident.troubles_of(name) or not (asked or name in told)]
        kept = set(statuses.must_stay(call, incident, unsure))
        if release(call, incident, [name for name in names if name not in kept], act) or kept:
            _name_those_inside(call, incident, act, held, kept)
            continue
        if act.details.scope == "rest":
            call.understand("heard.nobody_to_release")
        elif call.for_dispatch and not call.from_dispatch:
            call.say(ReplyKind.SAY_AGAIN, call.phrase("ask.release", units=names))


def _excepted(call: Call, incident: Incident, act: Act, listed: list[str]) -> set[str | None]:
    """Whatever the words for it, a unit that is named beside "the rest" is not one of them, unless it is said to be."""
    signs = {incident.resolve(c.value) for c in call.reading.concepts if c.facet is Facet.UNIT}
    if not (found := _EXCEPT.search(call.words)):
        beside = act.details.scope == "rest" and not _INCLUDING.search(call.words)
        return signs - {*listed, call.unit} if beside else set()
    kinds = {name for name in incident.units if mentions(found[1], f"the {kind_of(name)}")}
    return {name for name in signs if name and (name not in listed or mentions(found[1], name))} | kinds


def _name_those_inside(call: Call, incident: Incident, act: Act, held: set[str | None], told: set[str]) -> None:
    """Command believes that the rest, or a department's units, are all going."""
    inside = [unit.name for unit in ledger.inside(incident) if unit.name not in (*held, *told, incident.leader)]
    if not (act.details.scope == "rest" and held):
        agencies = _departments(call, other_requests.clause(call, act.span)) if act.details.scope == "kind" else set()
        inside = [name for name in inside if call.rules.agency_of(name) in agencies]
    if inside:
        call.understand("heard.not_released", units=inside)


def _listed(call: Call, act: Act) -> list[str]:
    """The units of the list, less any that begin the next clause: "release Engine 3, Ladder 1 is still inside"."""
    text = call.reading.text
    after = [c for c in call.reading.concepts if c.facet is Facet.UNIT and c.span[0] >= act.span[1]]
    run, sure, edge = list[str](), list[str](), act.span[1]
    for sign in after:
        # A unit that is the subject of a verb comes with its whole clause.
        if sign.about == "subject" or not (gap := _BETWEEN.fullmatch(text, edge, sign.span[0])):
            break
        sure = list(run) if "," in gap[0] else sure
        run, edge = [*run, sign.value], sign.span[1]
    beyond = {sign.value for sign in after} - set(run if _ENDS_A_LIST.match(text, edge) else sure)
    within = {c.value for c in call.reading.concepts if c.facet is Facet.UNIT and c.span[0] < act.span[1]}
    return [name for name in act.units if name not in beyond - within]


def _of_the_kind(call: Call, incident: Incident, act: Act) -> list[str]:
    """Those not yet at work that "cancel the tankers" means. Of several, "the tanker" does not say which."""
    waiting = [unit for unit in incident.units.values() if unit.status in (*COMING, Status.STAGED)]
    if act.details.level and not act.details.wanted:
        return [unit.name for unit in waiting if unit.alarm == act.details.level]
    if not act.details.wanted and "stag" in call.quote(act).casefold():
        return [unit.name for unit in waiting if unit.status is Status.STAGED]
    if not act.details.wanted:
        return _of_the_departments(call, incident, other_requests.clause(call, act.span))
    names = [u.name for u in waiting if any(call.rules.alike(kind_of(u.name), w.kind) for w in act.details.wanted)]
    return names if len(names) == 1 or re.search(r"[^s]s\b", call.quote(act)) else []


def _of_the_departments(call: Call, incident: Incident, words: str) -> list[str]:
    """A word about a whole department releases none of its crews that is still inside, nor Command."""
    agencies = _departments(call, words)
    free = (u for u in incident.units.values() if u.active and not u.inside_since and u.name != incident.leader)
    return [unit.name for unit in free if call.rules.agency_of(unit.name) in agencies]


def _departments(call: Call, words: str) -> set[str]:
    named = {agency for name, agency in call.rules.agencies.items() if mentions(words, name)}
    home = box_cards.home_agency(call.rules, call.incident) if call.incident else None
    return set(call.rules.roster) - {home} if home and not named and mentions(words, "mutual aid") else named


def release(call: Call, incident: Incident, names: list[str], act: Act) -> bool:
    released = [
        n for n in names if n in incident.units and statuses.move(call, incident, incident.units[n], "release", act)
    ]
    if released:
        by_number = act.details.scope == "rest" and len(released) > _MOST_NAMED
        call.understand("heard.released_rest" if by_number else "heard.released", units=released, count=len(released))
    return bool(released)
