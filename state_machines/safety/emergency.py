"""Emergency traffic and orders to evacuate."""

import re

from nlp.accountability import StandDown
from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind
from state_machines import ledger
from state_machines.incident import Emergency, Incident
from state_machines.machines.unit import is_role
from state_machines.record import FactKind, Priority, Reply, ReplyKind, Seat
from state_machines.safety import priority_traffic, roll_calls
from state_machines.safety.channel import move_channel
from state_machines.turn import Call, clip

K = ActKind
_WHO_IS_IN = re.compile(
    r"(?i)(?:is |are |there )*(?:any\w*|who(?:'s| is))(?: crews?| units?)?"
    r"(?: still| left)* in(?:side| there| the \w+)?\W*"
)
_OURS = re.compile(r"(?i)\b(?:we|us|my|our)\b")


def hear(call: Call, incident: Incident) -> None:
    before = incident.emergency
    _hear(call, incident)
    _prompt_tones(call, incident, before)


def _hear(call: Call, incident: Incident) -> None:
    declared, evacuate = call.find(K.EMERGENCY_TRAFFIC, "declared"), call.find(K.EVACUATE)
    may_declare = call.as_command or call.rules.radio.emergency_traffic == "anyone" or incident.leader is None
    # Dispatch and the crews say an evacuation back, and each echo would start the roll call again.
    repeats = call.from_dispatch or (call.has(K.ACKNOWLEDGE) and not call.as_command and not call.has(K.HAZARD))
    obeys = not call.as_command and call.receiver != ALL_UNITS and not call.has(K.HAZARD) and declared is None
    if evacuate and not ((repeats or obeys) and call.within(call.rules.radio.stale_seconds, incident.evacuated_at)):
        _evacuate(call, incident, evacuate, may_declare)
    elif declared and not (repeats and (incident.emergency or incident.maydays)):
        if may_declare:
            _declare(call, incident, told=_has_message(call, declared))
            if not call.find(K.MAYDAY, "declared"):
                _broadcast(call, "emergency.traffic" if _has_message(call, declared) else "emergency.stand_by")
                priority_traffic.raise_to_command(call, incident)
                _go_ahead(call, declared)
        elif not call.find(K.MAYDAY, "declared"):
            _refuse(call, incident, declared)
    elif _completes(call, incident):
        _declare(call, incident, told=True)
        _broadcast(call, "emergency.traffic")


def _go_ahead(call: Call, declared: Act) -> None:
    asks_for_the_air = call.receiver == DISPATCH and not _has_message(call, declared)
    if asks_for_the_air and call.setting.seat is Seat.DISPATCH and call.unit:
        text = call.phrase(
            "desk.go_ahead_emergency", unit=call.phrase("name.command") if call.as_command else call.unit
        )
        call.say(ReplyKind.GO_AHEAD, text, Priority.EMERGENCY)


def _prompt_tones(call: Call, incident: Incident, before: Emergency | None) -> None:
    tones, now = call.rules.tones, incident.emergency
    due: list[str | None] = []
    if now and now is not before and not call.from_dispatch:
        due.append(tones.emergency_traffic if before is None else tones.after_message if not before.told else None)
    if any(fact.kind is FactKind.EVACUATION for fact in call.facts):
        due.append(tones.evacuation)
    if text := " ".join(filter(None, due)):
        # The tones come before the go-ahead.
        at = next((n for n, reply in enumerate(call.replies) if reply.kind is ReplyKind.GO_AHEAD), len(call.replies))
        call.replies.insert(at, Reply(ReplyKind.PROMPT, text, Priority.EMERGENCY, owed_by=(DISPATCH,)))


def hear_unlisted(call: Call) -> None:
    """Words that no rule knows are an evacuation if they sound like one from somebody who could order it."""
    incident = call.incident
    if incident is None or "sounds_like_evacuation" not in call.reading.people.signs or call.has(K.EVACUATE):
        return
    in_charge = call.as_command or (call.receiver == ALL_UNITS and not call.from_dispatch)
    to_a_supervisor = incident.supervises(call.receiver or "") or is_role(call.reading.receiver or "")
    to_many = call.receiver in (None, ALL_UNITS, DISPATCH) or call.reading.also_called or to_a_supervisor
    repeats = call.within(call.rules.radio.stale_seconds, incident.evacuated_at)
    if in_charge and to_many and ledger.inside(incident) and not (repeats or _is_something_else(call, incident)):
        call.keep([*call.acts, Act(K.EVACUATE, call.reading.body or (0, len(call.reading.text)))])


def _is_something_else(call: Call, incident: Incident) -> bool:
    """The model takes "go" and "out" for an evacuation, also in a go-ahead, a question or Command's own exit."""
    words, last = re.findall(r"[\w-]+", call.reading.text.casefold()), call.channel_state.last
    caller = (last.unit or "").casefold().split() if last and last.unit != call.unit else []
    if set(words) - {"go", "ahead"} and set(words) <= {"go", "ahead", *caller}:
        return True
    if call.receiver == DISPATCH and _WHO_IS_IN.fullmatch(call.words):
        return True
    own = incident.units.get(call.crew or "")
    exits = [claim for claim in call.claimed(StandDown.OUT) if not claim.doubt and set(claim.units) <= {call.unit}]
    if own is None or own.inside_since is None or call.receiver == ALL_UNITS or not exits:
        return False
    start, end = exits[0].span
    ours = call.reading.sender == call.unit or exits[0].units or _OURS.search(call.reading.text, start, end)
    return bool(ours) and not call.reading.text[end:].strip(" .") and start <= (call.reading.body or (start,))[0]


def _has_message(call: Call, act: Act) -> bool:
    start, end = call.reading.body or act.span
    rest = call.reading.text[start : act.span[0]] + " " + call.reading.text[act.span[1] : end]
    # A word or two beside the phrase is a call sign or filler, and the message is still to come.
    return len(rest.replace(call.reading.words(act.span), "").split()) > 2 or call.has(K.HAZARD)


def _completes(call: Call, incident: Incident) -> bool:
    """Whether this is the message that an earlier bare "emergency traffic" cleared the channel for."""
    emergency = incident.emergency
    if emergency is None or emergency.told or emergency.unit != call.unit or call.reading.body is None:
        return False
    to_all = call.receiver in (None, ALL_UNITS, DISPATCH, incident.leader)
    return to_all and not call.answered and not call.has(K.EMERGENCY_TRAFFIC, K.MAYDAY, K.QUERY, K.UNDO, K.ACKNOWLEDGE)


def _declare(call: Call, incident: Incident, told: bool) -> None:
    incident.emergency = Emergency(call.unit, call.words, call.now, told, call.seq)
    move_channel(call, incident, "emergency_traffic")


def _broadcast(call: Call, topic: str) -> None:
    who = call.phrase("name.command") if call.as_command else call.unit or call.person
    call.say(
        ReplyKind.EMERGENCY_TRAFFIC,
        call.phrase(topic, unit=who, words=clip(call.reading.text, 2000)),
        Priority.EMERGENCY,
    )


def _refuse(call: Call, incident: Incident, act: Act) -> None:
    if not call.from_dispatch and call.unit is not None:
        what = call.phrase("what.emergency_traffic")
        call.flag("not_command.call", call.unit, act.span, what=what, leader=incident.leader)
    priority_traffic.raise_to_command(call, incident, at_once=True)


def _evacuate(call: Call, incident: Incident, act: Act, may_declare: bool) -> None:
    manner = act.details.manner or "exit"
    incident.evacuated_at = call.now
    call.note(FactKind.EVACUATION, call.unit, manner, span=act.span)
    if may_declare:
        _declare(call, incident, told=True)
    elif declared := call.find(K.EMERGENCY_TRAFFIC, "declared"):
        _refuse(call, incident, declared)
    _broadcast(call, "emergency.traffic" if may_declare else "emergency.evacuate")
    priority_traffic.raise_to_command(call, incident)
    roll_calls.trigger(call, incident, "evacuation")
