"""Acknowledging and clearing a mayday or distress, and who has the right to."""

from nlp.reading import ALL_UNITS, DISPATCH, Act, ActKind, Facet
from state_machines.incident import Incident
from state_machines.machines.mayday import MAYDAY, Trouble
from state_machines.net import Question
from state_machines.record import FactKind, Priority, Reply, ReplyKind
from state_machines.safety.alerts import crew
from state_machines.safety.channel import move_channel
from state_machines.turn import Call, Turn

K = ActKind


def may_answer(call: Call, incident: Incident, trouble: Trouble | None) -> bool:
    """Command may. With no Command, or with Command's own unit in trouble, any other unit or Dispatch may."""
    if call.unit is None or call.guessed:
        return False
    if trouble and call.unit == trouble.unit:
        return False
    grave = [other.unit for other in incident.troubles if other.mayday or other.unanswered or other is trouble]
    leaderless = incident.leader is None or incident.leader in grave
    if call.as_command or not leaderless:
        return call.as_command
    return all(call.unit != other.unit for other in incident.maydays)


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(K.MAYDAY, "cleared"):
        _clear_as_said(call, incident, act)
    question = call.net.question
    asked = question and question.topic == "which_mayday" and question.incident == incident.number
    # Only a bare call sign answers it: "Engine 2 from Command" is a call to the trapped crew.
    if asked and question and not call.acts and call.reading.receiver is None and call.reading.body is None:
        for trouble in _named(call, incident) if call.within(60, question.at) else ():
            if trouble.mayday and may_answer(call, incident, trouble):
                clear(call, incident, trouble)
    for trouble in list(incident.troubles):
        waiting = trouble.unanswered and trouble.seq != call.seq
        if waiting and may_answer(call, incident, trouble) and _answers(call, incident, trouble):
            acknowledge(call, incident, trouble)


def _named(call: Call, incident: Incident) -> list[Trouble]:
    names = {call.subject, call.receiver if call.addressed else None}
    names |= {incident.resolve(unit) for act in call.reading.acts for unit in act.units}
    names |= {incident.resolve(c.value) for c in call.reading.concepts if c.facet is Facet.UNIT}
    return [trouble for trouble in incident.troubles if trouble.unit is not None and trouble.unit in names]


def _answers(call: Call, incident: Incident, trouble: Trouble) -> bool:
    mention = call.reading.find(K.MAYDAY, "declared") or call.reading.find(K.DISTRESS)
    if mention and not call.as_command and mention.details.manner != "answer" and not call.has(K.ACKNOWLEDGE):
        return False  # Passing it on is not taking it in hand.
    if trouble.mayday and all(act.kind in (K.HAIL, K.CAN_REQUEST, K.PAR_REQUEST) for act in call.reading.acts):
        # These could have been typed before the mayday was seen.
        return (
            call.as_command
            and not call.reading.acts
            and call.reading.body is not None
            and trouble in _named(call, incident)
        )
    named = _named(call, incident)
    if trouble in named or (call.addressed and call.receiver == trouble.reporter):
        return call.as_command or call.addressed or call.reading.has(K.ACKNOWLEDGE, K.ORDER, K.MAYDAY)
    if named:
        return False
    just_spoke = call.net.last is not None and call.net.last.unit in (trouble.unit, trouble.reporter)
    alone = sum(other.unanswered for other in incident.troubles) == 1
    if mention:
        return alone or just_spoke
    # A bare "copy" counts only when it can be for nothing else.
    for_it = just_spoke or (alone and not trouble.mayday and trouble.unit is None and not call.answering)
    return for_it and not call.addressed and call.has(K.ACKNOWLEDGE, K.GO_AHEAD)


def acknowledge(call: Call, incident: Incident, trouble: Trouble) -> None:
    state = MAYDAY.after(trouble.state, "acknowledge")
    if state is None:
        return
    trouble.state, trouble.acknowledged_at = state, call.now
    call.note(
        FactKind.MAYDAY if trouble.mayday else FactKind.DISTRESS, trouble.unit, "acknowledged", str(trouble.number)
    )


def brief(call: Call, incident: Incident) -> None:
    """Say how things stand after a clearing or an acknowledgement, once all else said with it has been applied."""
    cleared = [f.unit or "" for f in call.facts if f.kind is FactKind.MAYDAY and f.value == "cleared"]
    if cleared:
        then = call.phrase(f"channel.{incident.channel}", units=crews_in_mayday(call, incident))
        text = call.phrase("mayday.cleared", unit=[unit for unit in cleared if unit], then=then)
        call.replies.insert(0, Reply(ReplyKind.ANNOUNCEMENT, text, Priority.EMERGENCY))
    answered = {fact.detail for fact in call.facts if fact.kind is FactKind.MAYDAY and fact.value == "acknowledged"}
    for trouble in incident.maydays:
        if str(trouble.number) in answered:
            left = [call.phrase(f"checklist.{item}") for item, done in trouble.checklist if not done]
            channel = call.rules.radio.mayday_channel
            text = call.phrase("mayday.acknowledged", by=call.unit, unit=trouble.unit, left=left, channel=channel)
            call.say(ReplyKind.CHECKLIST, text, Priority.COMMAND)


def crews_in_mayday(turn: Turn, incident: Incident) -> list[str]:
    return [crew(turn, trouble) for trouble in incident.maydays]


def tick(incident: Incident, item: str) -> None:
    """Mark an item of Command's checklist on every open mayday."""
    for trouble in incident.maydays:
        if item not in trouble.ticked:
            trouble.ticked.append(item)


def _clear_as_said(call: Call, incident: Incident, act: Act) -> None:
    candidates = incident.maydays or incident.troubles
    if not candidates:
        return
    said = {incident.resolve(unit) for unit in act.units} - {DISPATCH, ALL_UNITS, call.unit}
    named = _named(call, incident)
    if act.details.scope == "all" or (not named and len(candidates) == 1 and (not said or candidates[0].unit is None)):
        named = candidates
    elif len(named) > 1 and any(trouble.unit not in said for trouble in named):
        named = []  # "Engine 1 is out, the mayday is cleared, still working on Engine 2"
    if not any(may_answer(call, incident, trouble) for trouble in named or candidates):
        call.put_to_command(act, call.phrase("what.clear_mayday"), Priority.EMERGENCY)
    elif not named:
        call.net.question = Question("which_mayday", incident.number, call.now)
        units = [crew(call, trouble) for trouble in candidates]
        call.say(ReplyKind.SAY_AGAIN, call.phrase("mayday.which", units=units), Priority.EMERGENCY)
    else:
        for trouble in list(named):
            if may_answer(call, incident, trouble):
                clear(call, incident, trouble)
        if incident.maydays and not any(fact.kind is FactKind.MAYDAY for fact in call.facts):
            still = call.phrase("channel.mayday", units=crews_in_mayday(call, incident))
            call.say(ReplyKind.REMINDER, still, Priority.EMERGENCY)


def clear(turn: Turn, incident: Incident, trouble: Trouble) -> None:
    mayday = trouble.mayday
    trouble.state = MAYDAY.after(trouble.state, "clear") or trouble.state
    incident.troubles.remove(trouble)
    turn.note(FactKind.MAYDAY if mayday else FactKind.DISTRESS, trouble.unit, "cleared", str(trouble.number))
    if not mayday:
        return
    incident.cleared[trouble.unit or ""] = turn.now
    turn.net.question = None
    if not incident.maydays:
        move_channel(turn, incident, "cleared_but_emergency_stands" if incident.emergency else "last_mayday_cleared")
