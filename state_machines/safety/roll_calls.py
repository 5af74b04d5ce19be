"""Starts roll calls, keeps their tally and names the silent. A PAR itself comes through the gate."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial

from nlp.accountability import StandDown
from nlp.reading import ALL_UNITS, Act, ActKind, Facet
from state_machines import ledger
from state_machines.incident import Incident
from state_machines.machines.roll_call import ROLL_CALL, RollCall, RollCallState
from state_machines.machines.unit import GONE
from state_machines.record import Button, FactKind, Priority, ReplyKind
from state_machines.rules import Rules
from state_machines.safety import alerts
from state_machines.turn import Call, Timer, Turn

K = ActKind
# After these the silent are no longer named aloud, but they stay owed.
_MOST_REMINDERS = 5
_MOST_LISTED_TWICE = 8
_ORDERED_OUT = ("evacuation", "defensive")
_ROUTINE = ("request", "time")
_JUST = re.compile(r"(?i)\b(?:on|from|for) (?:just|only) ")
_FROM = re.compile(r"(?i)\b(?:on|from|for|just|only)\b")
_THE_WORD = re.compile(r"(?i)\b(?:pars?|call)\b")
_BY_NAME = re.compile(r"(?i)\b(?:ro(?:ll|le)[ -]?call|by name)\b")


def hear_request(call: Call, incident: Incident) -> None:
    request = call.find(K.PAR_REQUEST)
    if request and (call.as_command or call.from_dispatch) and (call.for_dispatch or call.receiver == ALL_UNITS):
        only = [incident.resolve(unit) or unit for unit in _asked(call, request)]
        by_name = call.rules.roll_call.members and _BY_NAME.search(call.words) is not None
        _start(call, incident, "request", only, by_name)


def _asked(call: Call, request: Act) -> list[str]:
    """The units that a request is limited to. None are named when it is for everyone."""
    text, named = call.reading.text, [c for c in call.reading.concepts if c.facet is Facet.UNIT]
    if not request.units and (just := _JUST.search(text, request.span[0])):
        listed = [c for c in named if c.span[0] >= just.end() and "." not in text[just.end() : c.span[0]]]
        return [c.value for c in listed] if listed and listed[0].span[0] == just.end() else []
    # In "All units, give me a PAR. Engine 1?" that unit is only the first to be called.
    word = _THE_WORD.search(text, request.span[0])
    sentence = text[word.end() if word else request.span[0] :].partition(". ")[0]
    if call.reading.receiver == ALL_UNITS and not _FROM.search(sentence):
        return []
    return [unit for unit in request.units if unit != ALL_UNITS]


def trigger(turn: Turn, incident: Incident, cause: str) -> None:
    if cause not in turn.rules.roll_call.triggers:
        return
    # A roll call takes the air from a rescue, so in a mayday it is Command's choice. Only the 1999 procedure
    # (section 11) has the mayday itself start one.
    if not incident.maydays or cause == "mayday":
        _start(turn, incident, cause)
    elif incident.once(f"roll call in mayday {incident.trouble_count}: {cause}"):
        turn.say(
            ReplyKind.PROMPT, turn.phrase("roll_call.suggest", cause=turn.phrase(f"cause.{cause}")), Priority.COMMAND
        )


def hear_leaving(call: Call, incident: Incident) -> None:
    """A crew that worked owes a PAR as it goes, unless it has just given one (the 1999 procedure, section 11)."""
    if "leaving" not in call.rules.roll_call.triggers:
        return
    left = dict.fromkeys(f.unit or "" for f in call.facts if f.kind is FactKind.STATUS and f.value in GONE)
    going = [incident.units[name] for name in left if name in incident.units and incident.units[name].worked]
    for unit in going:
        unit.worked = False
    if owing := [unit.name for unit in going if not call.within(call.rules.roll_call.answer_seconds, unit.par_at)]:
        _start(call, incident, "leaving", owing)


def _start(turn: Turn, incident: Incident, cause: str, only: Sequence[str] = (), by_name: bool = False) -> None:
    roll = incident.roll_call
    if any(reply.kind is ReplyKind.PAR_CALL for reply in turn.replies):
        return
    alerts.tick(incident, "roll_call")
    if roll and roll.owed and only:
        # A smaller roll call is part of the one that is open, whose silent crews stay owed.
        for name in only:
            _mark_silent(turn, roll, name)
        roll.by_name |= by_name
        _say_call(turn, roll, cause, only)
        return
    fresh = roll is not None and turn.within(turn.rules.roll_call.answer_seconds, roll.started_at)
    if roll and roll.running and roll.whole and fresh and (roll.by_name or not by_name):
        if roll.trigger == cause != "request":
            return
        # An answer given before a new danger says nothing of after it, so only an untouched roll call goes on.
        if cause == "request" or not roll.accounted:
            _say_call(turn, roll, cause, roll.silent, again=not roll.accounted)
            return
    units = list(only) or list(dict.fromkeys([*ledger.on_the_roll(incident), *(roll.owed if roll else ())]))
    if not units:
        turn.say(
            ReplyKind.PAR_CALL, turn.phrase("roll_call.nobody", cause=turn.phrase(f"cause.{cause}")), Priority.EMERGENCY
        )
        return
    whole = set(units) >= set(ledger.on_the_roll(incident)) and cause != "leaving"
    # Crews that have not answered since they were ordered out are still owed for that.
    why = roll.trigger if roll and roll.owed and roll.trigger in _ORDERED_OUT and cause not in _ORDERED_OUT else cause
    incident.roll_call = RollCall(why, turn.now, units, whole=whole, by_name=by_name)
    turn.note(FactKind.ROLL_CALL, value="started", detail=cause)
    _say_call(turn, incident.roll_call, cause, units)


def _say_call(turn: Turn, roll: RollCall, cause: str, units: Sequence[str], again: bool = False) -> None:
    """`again` is for the very units that were called a moment ago."""
    rules = turn.rules.roll_call
    topic = "members" if roll.by_name else "by_name" if rules.by_name else "by_crew" if rules.members else "call"
    topic = "again" if again and len(units) > _MOST_LISTED_TWICE and not roll.by_name else topic
    text = turn.phrase(f"roll_call.{topic}", cause=turn.phrase(f"cause.{cause}"), units=units, count=len(units))
    turn.say(ReplyKind.PAR_CALL, text, Priority.EMERGENCY, _buttons(turn, roll), units)


def _buttons(turn: Turn, roll: RollCall) -> list[Button]:
    return [] if roll.by_name else [turn.button("button.par")]


def lacks_names(call: Call, incident: Incident, name: str) -> bool:
    """Whether a crew answers a roll call by name without them. Command's word for a crew needs none.

    Policy 100's roll call, unlike its PAR, is of each member by name or ID number, so two long numbers count as names.
    """
    roll, people = incident.roll_call, call.reading.people
    if not (roll and roll.by_name and name in roll.silent) or (call.as_command and name != call.crew):
        return False
    numbers = sum(concept.facet is Facet.NUMBER and len(concept.value) > 1 for concept in call.reading.concepts)
    return not (people.crew or people.named or numbers > 1 or call.member)


def was_asked(call: Call) -> bool:
    """Whether this answers a request for a PAR that was put to the speaker alone."""
    return call.answering and "par_request:None" in call.replying_to


def owes_par(call: Call, incident: Incident) -> bool:
    return (
        was_asked(call)
        or (incident.roll_call is not None and call.crew in incident.roll_call.owed)
        or (call.member is not None and incident.roll_call is not None and call.unit in incident.roll_call.owed)
    )


def hear_count(call: Call, incident: Incident) -> None:
    """A PAR with fewer heads than the crew has is a short one, however it is worded."""
    people, roll = call.reading.people, incident.roll_call
    claims = [c for c in call.claimed(StandDown.PAR) if c.scope in (None, "all") or owes_par(call, incident)]
    if people.heads is None or not (
        claims or call.find(K.PAR, "accounted") or (people.of and owes_par(call, incident))
    ):
        return
    name = call.entry(next((unit for claim in claims for unit in claim.units), None) or call.subject or call.crew or "")
    if (
        name not in incident.units
        or incident.supervises(name)
        or (call.as_command and name == call.crew and not owes_par(call, incident))
    ):
        return
    company = incident.units[name].company or name
    apart = [part for part in (company, *incident.parts_of(company)) if part != name and incident.units[part].apart]
    counted = [roll.counts.get(part) if roll else None for part in apart if part != company]
    if name == company and None not in counted:
        short = people.heads + sum(filter(None, counted)) < (ledger.heads(incident, call.rules, name) or 0)
    else:
        short = people.heads < ((incident.units[name].heads or 0) if name != company else 0)
    if short:
        span = claims[0].span if claims else (0, len(call.reading.text))
        call.keep([*(act for act in call.acts if act.kind is not K.PAR), Act(K.PAR, span, "missing", (company,))])


def hear_short(call: Call, incident: Incident) -> None:
    for act in call.each(K.PAR, "missing") if call.unit is not None and not call.guessed else ():
        for name in [call.entry(unit) for unit in act.units] or [call.subject or call.crew or ""]:
            if name != incident.leader or incident.troubles_of(name):
                enter(call, incident, name, whole=False)
        call.understand("heard.par_missing")


def enter(call: Call, incident: Incident, name: str, whole: bool, heads: int | None = None) -> None:
    """Put a crew's answer in the tally."""
    roll = incident.roll_call
    call.note(FactKind.PAR, name, "accounted" if whole else "missing")
    known = roll is not None and name in (*roll.owed, *roll.accounted)
    if roll is None or not (known or roll.running) or (whole and name in roll.accounted):
        return
    call.roll_changed |= name in roll.silent or (name in roll.missing) == whole
    _move_to(roll, name, roll.accounted if whole else roll.missing)
    if heads and whole:
        roll.counts[name] = heads


def halves_answered(incident: Incident, company: str) -> bool:
    roll, halves = incident.roll_call, incident.halves_of(company)
    if roll is None or not halves or not set(halves) <= set(roll.accounted):
        return False
    return sum(roll.counts.get(half, 1) for half in halves) >= (incident.units[company].heads or 0) or all(
        incident.units[half].assignment and half not in roll.counts for half in halves
    )


def _move_to(roll: RollCall, name: str, column: list[str]) -> None:
    for names in (roll.silent, roll.accounted, roll.missing):
        if name in names and names is not column:
            names.remove(name)
    if name not in column:
        column.append(name)


def _mark_silent(turn: Turn, roll: RollCall, name: str) -> None:
    _move_to(roll, name, roll.silent)
    if state := ROLL_CALL.after(roll.state, "ask_again"):
        roll.state, roll.asked_at, roll.reminders = state, turn.now, 0


def mark_short(incident: Incident, name: str | None) -> None:
    """A PAR given before a crew's call for help no longer holds."""
    roll = incident.roll_call
    if roll and roll.owed and name in roll.accounted:
        _move_to(roll, name or "", roll.missing)


def owe_again(call: Call, incident: Incident, name: str | None) -> None:
    """A crew that was short has its member back, and has yet to count again."""
    roll = incident.roll_call
    if roll and name in roll.missing and not incident.troubles_of(name or ""):
        _mark_silent(call, roll, name or "")
    call.roll_changed |= roll is not None and roll.state is RollCallState.SHORT and not roll.owed


def excuse(call: Call, incident: Incident, name: str) -> None:
    """A unit that says itself that it has left the incident is no longer waited for."""
    roll = incident.roll_call
    if roll and name in roll.silent and not call.doubtful and "leaving" not in call.rules.roll_call.triggers:
        roll.silent.remove(name)
        call.roll_changed = True
        if not (roll.owed or roll.accounted):
            incident.roll_call = None


def tally(call: Call, incident: Incident) -> None:
    """Take in whoever has turned up, and give the result once nobody is silent. Runs after every transmission."""
    roll = incident.roll_call
    if roll is None:
        return
    if roll.running and roll.whole:
        listed = {*roll.owed, *roll.accounted}
        if late := [name for name in ledger.on_the_roll(incident) if name not in listed]:
            roll.silent += late
            call.say(ReplyKind.PAR_CALL, call.phrase("roll_call.late", units=late), Priority.EMERGENCY, owed_by=late)
    if roll.silent or not call.roll_changed:
        return
    # Somebody in trouble whose crew is not known is on nobody's count.
    strays = [alerts.who(call, t) for t in incident.troubles if roll.whole and t.unit not in roll.missing]
    short = [*roll.missing, *strays]
    if state := ROLL_CALL.after(roll.state, "answered_short" if short else "all_accounted"):
        roll.state = state
        call.note(
            FactKind.ROLL_CALL,
            value="short" if short else "complete" if roll.whole else "answered",
            detail=roll.trigger,
        )
    topic = "roll_call.short" if short else "roll_call.complete" if roll.whole else "roll_call.answered"
    inside = [unit.name for unit in ledger.inside(incident)]
    out = [name for name in roll.accounted if name in incident.units and incident.units[name].out_at]
    out = [name for name in out if (incident.units[name].out_at or call.now) >= roll.started_at]
    leaving = roll.trigger in _ORDERED_OUT
    # The call has just listed them. A long list is not printed again when it holds no exception.
    if roll.whole and not short and len(roll.accounted) > _MOST_LISTED_TWICE:
        topic = "roll_call.complete_by_count"
    text = call.phrase(
        topic,
        count=len(roll.accounted),
        accounted=[name for name in roll.accounted if name not in out],
        missing=short,
        inside=inside if leaving else None,
        out=out,
    )
    call.say(ReplyKind.PAR_RESULT, text, Priority.EMERGENCY)


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    roll = incident.roll_call
    if roll and roll.silent and roll.reminders < _MOST_REMINDERS:
        due = (roll.asked_at or roll.started_at) + timedelta(
            seconds=rules.roll_call.answer_seconds * (roll.reminders + 1)
        )
        yield Timer(due, "roll_call_overdue", incident, partial(_name_the_silent, incident, roll))
    if incident.next_roll_call:
        yield Timer(incident.next_roll_call, "roll_call", incident, partial(_periodic, incident))


def _name_the_silent(incident: Incident, roll: RollCall, turn: Turn) -> None:
    roll.state = ROLL_CALL.after(roll.state, "time_out") or roll.state
    roll.reminders += 1
    # When nothing has happened and only units outside are silent, the first reminder and the last are enough.
    calm = roll.trigger in _ROUTINE and not (incident.troubles or incident.urgent) and turn.channel_state.routine
    outside = all(
        (unit := incident.units.get(name)) and not (unit.inside_since or unit.company) for name in roll.silent
    )
    if calm and outside and 1 < roll.reminders < _MOST_REMINDERS:
        return
    text = turn.phrase("roll_call.silent", units=roll.silent, age=turn.now - roll.started_at)
    # A silent crew may be unable to answer, so Command must hear this too.
    owed_by = [*roll.silent, *incident.command_post]
    turn.say(ReplyKind.REMINDER, text, Priority.EMERGENCY, _buttons(turn, roll), owed_by)


def _periodic(incident: Incident, turn: Turn) -> None:
    incident.next_roll_call = turn.now + timedelta(minutes=turn.rules.roll_call.every_minutes)
    if incident.maydays:
        turn.say(ReplyKind.PROMPT, turn.phrase("roll_call.suggest", cause=turn.phrase("cause.time")), Priority.COMMAND)
    elif ledger.on_the_roll(incident):
        _start(turn, incident, "time")
