"""Acts whose sense depends on the profile or on who is speaking are settled here, before any rule sees them."""

import re
from dataclasses import replace

from nlp.accountability import StandDown
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind, Details, Facet
from state_machines.channel_state import Question
from state_machines.dispatch import box_cards, other_requests, questions, talk_groups, topics
from state_machines.dispatch.call_types import mentions
from state_machines.machines.unit import COMING, GONE, is_role
from state_machines.record import Priority, ReplyKind
from state_machines.scene import whereabouts
from state_machines.turn import Call

K = ActKind
_AUTHORIZED = re.compile(
    r"\b(per|by order of|authori[sz]ed|approved|at the request of)\s+"
    r"(?!(the )?(alarm|caller|owner|home|pd|police|resident|key))",
    re.I,
)
_REMAINING = re.compile(r"\b(remain\w*|stay\w*|still|will be|'ll be)\b", re.IGNORECASE)
_COVER = re.compile(r"\b(cover\w*|backfill|(to|at|for) (\w+ )?(station|quarters))\b", re.IGNORECASE)
_SENDS = re.compile(r"\b(tone|page|send|start|need|request|get|give)", re.IGNORECASE)
_A_CHANNEL = re.compile(r"((channel|tac|interop|talk ?group) \w+|f ?\d)$", re.IGNORECASE)
_OF_ONE_CREW = re.compile(r"(?i)(get|come|back|pull) (off|down)( off| from| of)* the roof( now)?\W*")
_EVERYONE = re.compile(r"(?i)\b(all|every\w+|crews|units|companies|evacuat\w+|abandon\w*)\b")
_ON_RADIO = re.compile(r"\b(radio|avlor)\b", re.IGNORECASE)
_LIKEWISE = re.compile(
    r"((is|['’]s|we are|we're) )?(also|as well|too|same|(right )?behind (them|him|her|you))(, \w+ on)?\W*$",
    re.IGNORECASE,
)
_IN_A_LIST = re.compile(r"[\s,]*(and\b)?\s*", re.IGNORECASE)
_WITH = re.compile(r"\W*(along )?with\W*", re.IGNORECASE)


def settle(call: Call) -> None:
    if call.as_command and call.has(K.PAR):
        _settle_bare_par(call)
    if call.has(K.EVACUATE) and (_clears_out_civilians(call) or _calls_out_one_crew(call)):
        call.keep(act for act in call.acts if act.kind is not K.EVACUATE)
    if not call.acts and call.reading.body and _responds_likewise(call):
        call.keep([Act(K.STATUS, call.reading.body, "responding")])
        # "Right behind them" sounds like a crew going in, and here is not.
        people = replace(call.reading.people, signs=tuple(s for s in call.reading.people.signs if s != "sounds_inside"))
        call.reading = replace(call.reading, people=people)
    if not call.has(K.MOVE_UP, K.STATUS) and call.reading.body and _moves_up(call):
        call.keep([Act(K.MOVE_UP, call.reading.body)])
    if call.has(K.STATUS) and call.unit and not (call.from_dispatch or call.guessed):
        call.keep([_for_all_named(call, act) if act.kind is K.STATUS else act for act in call.acts])
    if call.has(K.WORKING, K.STATUS, K.NOTICE, K.RELEASE, K.STAGING, K.SELF_DISPATCH, K.MOVE_UP, K.SPECIAL_CALL):
        call.keep(filter(None, [_sense(call, act) for act in call.acts]))
    elif not call.acts and call.reading.body and questions.picks_from_checklist(call):
        call.keep([Act(K.ANSWER, call.reading.body)])
    topics.settle(call)


def _settle_bare_par(call: Call) -> None:
    """From Command, the bare word with another's call sign may be asking for a PAR, so it gives none."""
    bare = [claim for claim in call.claimed(StandDown.PAR) if call.reading.words(claim.span).casefold() == "par"]
    if not bare or not (call.subject or call.receiver == ALL_UNITS):
        return
    call.claims = tuple(claim for claim in call.claims if claim not in bare)
    asks = [Act(K.PAR_REQUEST, bare[0].span)] if call.receiver == ALL_UNITS else []
    call.keep([*(act for act in call.acts if (act.kind, act.value) != (K.PAR, "accounted")), *asks])


def _clears_out_civilians(call: Call) -> bool:
    """ "Take a line next door and get everyone out" sends one crew in, and orders no firefighter out."""
    incident, act = call.incident, call.find(K.EVACUATE)
    if incident is None or act is None or call.receiver not in incident.units or call.reading.also_called:
        return False
    before = [concept for concept in call.reading.concepts if concept.span[1] <= act.span[0]]
    sent_in = call.has(K.ORDER) and bool(whereabouts.tasks(before) & {*whereabouts.INSIDE_TASKS, "exposure_protection"})
    to_a_crew = call.as_command and not incident.supervises(call.receiver or "")
    vague = mentions(call.quote(act), "everyone") or mentions(call.quote(act), "everybody")
    return sent_in and to_a_crew and vague and not call.has(K.HAZARD, K.EMERGENCY_TRAFFIC, K.STRATEGY)


def _calls_out_one_crew(call: Call) -> bool:
    """In "Ladder 1, I copy. Get off the roof" the reader takes the call sign for the speaker's own."""
    incident, crew, act = call.incident, call.reading.sender, call.find(K.EVACUATE)
    if incident is None or act is None or not call.as_command or crew != call.receiver or crew not in incident.units:
        return False
    # Any word after the order may widen it.
    only_them = _OF_ONE_CREW.fullmatch(call.reading.text, act.span[0]) and not _EVERYONE.search(call.words)
    others = any(c.facet is Facet.UNIT for c in call.reading.concepts) or incident.supervises(crew)
    return bool(only_them) and not (others or call.has(K.EMERGENCY_TRAFFIC, K.STRATEGY))


def _responds_likewise(call: Call) -> bool:
    """ "Rescue 1 as well", straight after another unit has called responding."""
    last, unit = call.channel_state.last, call.incident.units.get(call.unit or "") if call.incident else None
    follows = last is not None and "status:responding" in last.acts and not call.from_dispatch
    return follows and (unit is None or unit.status in COMING) and _LIKEWISE.match(call.words) is not None


def _moves_up(call: Call) -> bool:
    """From a unit that is due to cover a station, these words cannot mean the stairs."""
    due = call.incident is not None and call.unit in call.incident.move_ups_due
    return due and all(act.kind in (K.WORK, K.ORDER) for act in call.acts) and mentions(call.words, "moving up")


def _for_all_named(call: Call, act: Act) -> Act:
    """One status may be said of a list: "Engine 1, Engine 2 and Ladder 1 are clear", "on scene with Engine 2"."""
    reading, own = call.reading, call.unit or ""
    if reading.body is None or act.details.scope or call.subject:
        return act
    signs = [c for c in reading.concepts if c.facet is Facet.UNIT and not is_role(c.value)]
    listed, edge = list[str](), reading.body[0]
    for sign in (each for each in signs if each.span[0] < act.span[1]):
        goes_on = _IN_A_LIST.fullmatch(reading.text, edge, max(sign.span[0], edge))
        listed, edge = [*(listed if goes_on else ()), sign.value], sign.span[1]
    opens_the_list = own == reading.receiver and reading.sender is None
    if act.units and not opens_the_list:
        first = [own] * (own in act.units)
        return (
            replace(act, units=tuple(dict.fromkeys([*first, *listed, *act.units]))) if act.units[-1] in listed else act
        )
    others = listed if call.words.casefold().startswith("and ") and listed[:1] == [c.value for c in signs[:1]] else []
    if opens_the_list:
        others = list(reading.also_called)
    if act.value in ("responding", "on_scene", "staged"):
        others += [c.value for c in signs if _WITH.fullmatch(reading.text, act.span[1], max(c.span[0], act.span[1]))]
    return replace(act, units=tuple(dict.fromkeys([own, *others, *act.units]))) if others else act


def _sense(call: Call, act: Act) -> Act | None:
    if act.kind in (K.STATUS, K.WORK) and any(each.details.manner == "bare" for each in call.each(K.STATUS)):
        # A bare "going" is a response from a unit that has yet to set out, and work from any other.
        unit = call.incident.units.get(call.unit or "") if call.incident else None
        return act if (act.kind is K.STATUS) == (unit is None or unit.status in COMING) else None
    if act.kind is K.WORKING and act.details.manner == "hold":
        declares = call.rules.working_fire.declared_by_holding and not call.find(K.SIZE_UP, "nothing_showing")
        return act if declares else Act(K.HOLD, act.span, details=Details(scope="all"))
    if act.kind is K.NOTICE and act.value == "training" and call.rules.dispatch.training_is_unavailable:
        return Act(K.STATUS, act.span, "out_of_service", details=Details(manner="training"))
    if act.kind is K.STATUS and act.value == "staged" and _names_staging(call, act):
        return replace(act, kind=K.STAGING, value=None)
    if act.kind is K.STAGING and call.has(K.TALK_GROUP) and _A_CHANNEL.match(act.details.location or ""):
        return None
    if act.kind is K.STAGING and act.details.manner == "bare" and not _has_command(call):
        return replace(act, kind=K.STATUS, value="staged")
    if act.kind is K.SELF_DISPATCH and act.details.manner == "named" and call.unit not in act.units:
        return None if call.has(K.SPECIAL_CALL) else Act(K.SPECIAL_CALL, act.span, units=act.units)
    if act.kind is K.SPECIAL_CALL and (act is _for_cover(call) or _adds_itself(call, act) or _names_a_channel(call)):
        return None
    if act.kind is K.MOVE_UP and (cover := _for_cover(call)):
        return replace(act, units=act.units or cover.units, details=replace(act.details, wanted=cover.details.wanted))
    if act.kind is K.STATUS and act.details.scope == "all":
        # No blanket word clears a scene with somebody in trouble. At the end, each unit gives its own last status.
        own = call.find(K.COMMAND, "terminated") or (call.incident and call.incident.troubles)
        return replace(act, details=Details()) if own else replace(act, units=_spoken_for(call))
    if act.kind is K.STATUS and _is_anothers_number(call, act):
        return None
    if act.kind is K.STATUS and act.value == "available":
        return _available(call, act)
    # "Engine 2 and Engine 3 are released and available", from one who is leaving with them, asks for nothing.
    leaving = call.find(K.STATUS, "available") and not (call.as_command or call.from_dispatch)
    if act.kind is K.RELEASE and leaving and act.units and mentions(call.quote(act), "released"):
        return _for_all_named(call, replace(act, kind=K.STATUS, value="available"))
    # "You can put Ladder 1 back in service", from Ladder 1, is its own status.
    if (
        act.kind is K.RELEASE
        and act.units == (call.unit,)
        and mentions(call.quote(act), "service")
        and not call.guessed
    ):
        return replace(act, kind=K.STATUS, value="available", units=())
    if act.kind is K.RELEASE and len(act.units) > 1 and call.as_command:
        act = _for_all_named(call, act)
    if act.kind is K.RELEASE and act.details.manner == "lone":
        if call.subject is None or not (call.from_dispatch or call.as_command):
            return None
        act = replace(act, units=(call.subject,))
    if act.kind is K.RELEASE and call.from_dispatch and _refuses_to_cancel(call, act):
        return None
    return act


def _is_anothers_number(call: Call, act: Act) -> bool:
    """ "362 is available", from Engine 361, is not its own status."""
    number = re.match(r"\d[\d-]*(?=(['’]s| is| has)\b)", call.quote(act))
    own = (call.unit or "").rpartition(" ")[2].replace("-", "")
    return number is not None and not act.units and own.isdecimal() and not own.endswith(number[0].replace("-", ""))


def _names_staging(call: Call, act: Act) -> bool:
    """ "Level 2 staging at the school" from Command says where others are to go."""
    leads = call.as_command or call.find(K.COMMAND, "assumed") is not None
    bare = call.quote(act).casefold().startswith(("level", "staging"))
    return leads and not act.units and (act.details.level == 2 or (bare and _has_command(call)))


def _has_command(call: Call) -> bool:
    """The first unit on a scene has Command's rights, but may still be staged itself."""
    named = call.as_command and call.incident is not None and call.incident.command is not None
    return named or call.reading.sender == COMMAND or call.find(K.COMMAND, "assumed") is not None


def _names_a_channel(call: Call) -> bool:
    """ "Tankers on State Mutual Aid" asks for no tanker."""
    return not _SENDS.search(call.words) and talk_groups.named_channel(call, call.words, by_use=False) is not None


def _adds_itself(call: Call, act: Act) -> bool:
    return call.has(K.SELF_DISPATCH) and act.units == (call.unit,) and not act.details.wanted


def _for_cover(call: Call) -> Act | None:
    """The special call that only says who is to move up: "get me the next due engine for station coverage"."""
    move_up, act = call.find(K.MOVE_UP), call.find(K.SPECIAL_CALL)
    if move_up is None or act is None:
        return None
    words = other_requests.clause(call, act.span).partition(" and ")[0]
    unnamed = act.details.manner == "next_due" and not (move_up.details.wanted or move_up.units)
    return act if (unnamed or _COVER.search(words)) and not mentions(words, "scene") else None


def _spoken_for(call: Call) -> tuple[str, ...]:
    """Whom "all units" means: the department named, everyone if Command says it, or else the speaker's department."""
    rules, incident = call.rules, call.incident
    if incident is None or call.guessed or call.unit is None:
        return ()
    own = rules.agency_of(call.unit)
    named = [agency for name, agency in rules.agencies.items() if mentions(call.words, f"all {name}")]
    ours = any(mentions(call.words, words) for words in ("our", "my", "department"))
    everyone = not named and (call.as_command or call.from_dispatch or not incident.open) and not (ours and own)
    agencies = named or list(filter(None, [own]))
    present = (
        unit for unit in incident.units.values() if not unit.company and (unit.active or unit.status in GONE[:2])
    )
    return tuple(unit.name for unit in present if everyone or rules.agency_of(unit.name) in agencies)


def _available(call: Call, act: Act) -> Act | None:
    """On a call that leaves its units free, "available on radio" need not mean that it is over."""
    incident = call.incident
    kind = call.rules.incident_types.get(incident.kind or "") if incident else None
    unit = incident.units.get(call.unit or "") if incident else None
    if not (kind and kind.stays_available and unit and unit.active and _ON_RADIO.search(call.words)):
        return act
    if any(mentions(call.words, word) for word in ("clear", "cleared", "clearing", "returning", "done", "complete")):
        return act
    if unit.status in COMING:
        return replace(act, value="responding")
    return replace(act, value="on_scene") if _REMAINING.search(call.words) else act


def _refuses_to_cancel(call: Call, act: Act) -> bool:
    """Some calls are for the responding department to cancel, and never for Dispatch."""
    incident, last = call.incident, call.channel_state.last
    if incident is None or not incident.open or incident.arrived_at or _AUTHORIZED.search(call.words):
        return False
    if not any(mentions(incident.nature or "", words) for words in call.rules.dispatch.no_cancel):
        return False
    repeats = last is not None and last.unit != DISPATCH and any(each.startswith(K.RELEASE) for each in last.acts)
    named = {*act.units, call.receiver, *call.reading.also_called} & incident.committed
    if repeats or (named and incident.committed - named and act.details.scope != "rest"):
        return False
    units = sorted(incident.committed)
    call.flag("not_command.cancel", call.unit, act.span)
    to = units[0] if len(units) == 1 else box_cards.home_agency(call.rules, incident)
    call.say(ReplyKind.REMINDER, call.phrase("ask.cancel", to=to), Priority.COMMAND, owed_by=units)
    call.channel_state.ask(Question("cancel", incident.number, call.now))
    return True
