"""The bot's own answers: go-aheads and repeat-backs in the dispatch seat, and questions in either."""

from nlp.acts import Trait, kinds
from nlp.reading import DISPATCH, ActKind
from state_machines.discipline import read_back
from state_machines.discipline.order_model import Move
from state_machines.dispatch import briefings, bursts, other_requests, talk_groups
from state_machines.record import Priority, ReplyKind, Seat
from state_machines.safety import priority_traffic
from state_machines.scene import elapsed
from state_machines.turn import Call

K = ActKind


def answer_questions(call: Call) -> None:
    if not call.for_dispatch:
        return
    voice, channel_state = call.setting.voice, call.channel_state
    asked = [(act.value or "status", act.units) for act in call.each(K.QUERY)]
    asked += [("rundown", tuple(each.kind for each in act.details.wanted)) for act in call.each(K.RUNDOWN_REQUEST)]
    # A person at the desk answers for what Dispatch knows of the call.
    inquiries = [act.value or "" for act in call.each(K.INQUIRY)]
    if not call.from_dispatch and not (call.setting.seat is Seat.MONITOR and call.addressed):
        asked += [(inquiry, ()) for inquiry in inquiries]
    for query, units in dict(asked).items():
        kind = {"rundown": ReplyKind.RUNDOWN, "help": ReplyKind.HELP}.get(query, ReplyKind.STATUS)
        # Who is inside and who is silent matter most when the channel is not routine.
        priority = Priority.COMMAND if query in ("par", "inside", "where", "checklist") else None
        incidents = [call.incident] if call.incident else channel_state.open_incidents
        if query == "help":
            call.say(kind, call.phrase("help.text"))
        elif not incidents:
            named = talk_groups.named_channel(call, call.words, by_use=True) if query == "channel" else None
            call.say(kind, call.phrase("answer.named_channel" if named else "answer.no_incident", group=named))
        for incident in incidents if query != "help" else ():
            briefing = query in inquiries
            text = (
                briefings.answer(call, incident, query)
                if briefing
                else voice.answer(query, channel_state, incident, call.now, units)
            )
            if call.incident is None:
                text = call.phrase("label.incident", title=voice.title(incident), text=text)
            if all(reply.text != text for reply in call.replies):
                call.say(kind, text, priority)


def answer(call: Call, move: Move, as_command: bool) -> None:
    """Answer as Dispatch, or else announce what the channel must hear."""
    reports_in = as_command and (call.has(K.SIZE_UP) or (call.has(K.BENCHMARK, K.ANSWER) and bool(call.heard)))
    bare = not call.addressed and call.exchange is None and (call.has_trait(Trait.FOR_DISPATCH) or reports_in)
    mine = call.setting.seat is Seat.DISPATCH and not call.from_dispatch and (call.receiver == DISPATCH or bare)
    priority = Priority.COMMAND if as_command else None
    if not call.answered and any(claim.scope in ("button", "refusal") for claim in call.claims):
        call.say(ReplyKind.CORRECTION, call.phrase("confirm.stale"), Priority.EMERGENCY)
    incident = call.incident
    unit = call.unit
    # It is answered by the name that it used: its own for its own status, and otherwise the command's.
    if as_command and incident and call.reading.sender != call.unit and not call.has(K.STATUS):
        named = call.reading.command_name or len(call.channel_state.open_incidents) > 1
        unit = call.phrase("name.command", name=incident.name if named else None)
    if mine and call.unit is None:
        if not call.replies and (call.has_trait(Trait.FOR_DISPATCH) or call.receiver == DISPATCH):
            call.say(ReplyKind.SAY_AGAIN, call.phrase("ask.who"))
    elif mine and move.trigger == "hail":
        call.say(ReplyKind.GO_AHEAD, call.phrase("desk.go_ahead", unit=unit), priority)
    elif mine and priority_traffic.is_waiting(call):
        pass  # A "copy" from Dispatch would tell the crew that Command has heard it.
    elif mine and not any(reply.notifies for reply in call.replies) and bursts.joins(call):
        return
    elif mine and (facts := _facts(call)):
        if elapsed.is_only_acknowledged(call, facts):
            return
        bursts.forget(call)
        unit = call.phrase("name.both", units=call.spoke_for) if call.spoke_for else unit
        at = call.now if call.rules.radio.say_times else None
        text = call.phrase("desk.repeat_back", unit=unit, facts=facts, at=at)
        call.say(ReplyKind.REPEAT_BACK, text, priority)
        # The repeat-back goes ahead of what the message set going, as it would on the radio.
        call.replies.insert(0, call.replies.pop())
        return
    elif mine and other_requests.answers_a_dispatcher(call):
        pass
    elif mine and call.receiver == DISPATCH and not (call.replies or call.announcements or call.answered):
        _answer_without_facts(call, unit, priority)
    for announcement in call.announcements:
        call.say(ReplyKind.ANNOUNCEMENT, announcement, Priority.COMMAND)


def _facts(call: Call) -> list[str]:
    if any(reply.kind is ReplyKind.MAYDAY_ALERT for reply in call.replies):
        return []
    # Emergency traffic has been repeated word for word.
    return call.heard if any(reply.notifies for reply in call.replies) else read_back.facts(call)


def _answer_without_facts(call: Call, unit: str | None, priority: Priority | None) -> None:
    substance = [act for act in call.reading.acts if act.kind not in kinds(Trait.COURTESY)]
    to_station = any(act.details.scope == "station" for act in call.each(K.STATUS)) or call.find(K.NOTICE, "manned")
    if to_station or (call.reading.acts and not substance) or (call.has(K.PRIORITY_TRAFFIC) and not call.as_command):
        return
    if call.has(K.PRIORITY_TRAFFIC):
        call.say(ReplyKind.GO_AHEAD, call.phrase("desk.go_ahead", unit=unit), priority)
    elif call.has(K.QUESTION):
        call.say(ReplyKind.SAY_AGAIN, call.phrase("desk.cannot_answer", unit=unit), priority)
    elif call.has(K.ORDER, K.NEED, K.SPECIAL_CALL) and call.incident is None:
        call.say(ReplyKind.SAY_AGAIN, call.phrase("desk.no_incident", unit=unit), priority)
    elif substance:
        call.say(ReplyKind.REPEAT_BACK, call.phrase("desk.copy", unit=unit), priority)
    else:
        call.say(ReplyKind.SAY_AGAIN, call.phrase("desk.say_again", unit=unit), priority)
