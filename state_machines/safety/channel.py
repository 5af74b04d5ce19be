"""Changes who may use the channel, and holds routine replies while it is not routine."""

from state_machines.incident import Incident
from state_machines.machines.channel import CHANNEL
from state_machines.net import Held
from state_machines.record import FactKind, Priority, ReplyKind
from state_machines.turn import Turn

_MOST_HELD = 20


def move_channel(turn: Turn, incident: Incident, trigger: str) -> None:
    if channel := CHANNEL.after(incident.channel, trigger):
        incident.channel = channel
        turn.note(FactKind.CHANNEL, value=channel)


def hold_or_release(turn: Turn) -> None:
    net = turn.net
    fresh = [held for held in net.held if turn.within(turn.rules.radio.stale_seconds, held.at)]
    if net.routine:
        turn.replies += [held.reply for held in fresh]
        net.held = []
        return
    routine = [reply for reply in turn.replies if reply.priority is Priority.ROUTINE]
    turn.replies = [reply for reply in turn.replies if reply.priority is not Priority.ROUTINE]
    # A go-ahead or a status is true only when it is given.
    keeping = [Held(reply, turn.now) for reply in routine if reply.kind not in (ReplyKind.GO_AHEAD, ReplyKind.STATUS)]
    net.held = (fresh + keeping)[-_MOST_HELD:]
