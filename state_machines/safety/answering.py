"""Who may answer for a mayday or distress, and what is said once it has been answered or cleared."""

from state_machines.incident import Incident
from state_machines.machines.mayday import Trouble
from state_machines.record import FactKind, Priority, Reply, ReplyKind
from state_machines.safety.alerts import who
from state_machines.turn import Call, Turn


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


def brief(call: Call, incident: Incident) -> None:
    """Say how things stand after a clearing or an acknowledgement, once all else said with it has been applied."""
    if safe := [name for kind, name in call.cleared if kind is FactKind.DISTRESS]:
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("mayday.accounted", who=safe), Priority.EMERGENCY)
    if cleared := [name for kind, name in call.cleared if kind is FactKind.MAYDAY]:
        text = call.phrase("mayday.cleared", unit=cleared, then=channel_now(call, incident))
        call.replies.insert(0, Reply(ReplyKind.ANNOUNCEMENT, text, Priority.EMERGENCY))
    numbers = {
        f.detail for f in call.facts if f.kind in (FactKind.MAYDAY, FactKind.DISTRESS) and f.value == "acknowledged"
    }
    answered = [trouble for trouble in incident.troubles if str(trouble.number) in numbers]
    if maydays := [trouble for trouble in answered if trouble.mayday]:
        left = dict.fromkeys(
            call.phrase(f"checklist.{item}") for t in maydays for item, done in t.checklist if not done
        )
        names, channel = [who(call, trouble) for trouble in maydays], call.rules.radio.mayday_channel
        text = call.phrase("mayday.acknowledged", by=call.unit, unit=names, left=list(left), channel=channel)
        call.say(ReplyKind.CHECKLIST, text, Priority.COMMAND)
    if names := [who(call, trouble) for trouble in answered if not trouble.mayday and trouble not in call.raised]:
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("mayday.in_hand", by=call.unit, who=names), Priority.COMMAND)


def channel_now(turn: Turn, incident: Incident) -> str:
    return turn.phrase(f"channel.{incident.channel}", units=[who(turn, trouble) for trouble in incident.maydays])


def remind(turn: Turn, incident: Incident) -> None:
    turn.say(ReplyKind.REMINDER, channel_now(turn, incident), Priority.EMERGENCY)


def tick(incident: Incident, item: str) -> None:
    """Mark an item of Command's checklist on every open mayday."""
    for trouble in incident.maydays:
        if item not in trouble.ticked:
            trouble.ticked.append(item)
