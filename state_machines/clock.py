"""Fires what falls due between transmissions."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from state_machines.channel_state import ChannelState
from state_machines.discipline import order_model
from state_machines.dispatch import briefings, bursts, questions, todos, units_due
from state_machines.incident import Incident
from state_machines.machines.unit import Status
from state_machines.record import ReplyKind, Step
from state_machines.safety import alerts, priority_traffic, roll_calls
from state_machines.scene import elapsed, prompts
from state_machines.stand_downs import gate, scene, standing
from state_machines.steps import conclude
from state_machines.turn import Setting, Timer, Turn


def timers(channel_state: ChannelState, setting: Setting) -> Iterator[Timer]:
    if not setting.timed:
        return
    for incident in channel_state.incidents:
        if incident.open and not incident.dormant:
            rules = setting.rules_for(incident.rules)
            for source in (alerts, priority_traffic, roll_calls, elapsed, prompts, briefings, todos):
                yield from source.timers(incident, rules)
            yield from units_due.timers(incident, rules, setting.seat)
            yield from questions.timers(channel_state, incident)
            # A call that no unit has answered is given up sooner.
            joined = incident.troubles or any(unit.status is not Status.DUE for unit in incident.units.values())
            idle = incident.heard_at + timedelta(hours=rules.radio.idle_hours if joined else 1)
            yield Timer(idle, "idle", incident, partial(_give_up, incident))
    yield from order_model.timers(channel_state, setting)
    yield from bursts.timers(channel_state)


def _earliest(channel_state: ChannelState, setting: Setting) -> Timer | None:
    return min(timers(channel_state, setting), key=lambda timer: timer.due, default=None)


def next_due(channel_state: ChannelState, setting: Setting) -> datetime | None:
    timer = _earliest(channel_state, setting)
    return timer.due if timer else None


def advance(channel_state: ChannelState, setting: Setting, now: datetime) -> list[Step]:
    """Fire every timer due by `now`, each at its own time. Those of one incident due together make one step."""
    steps = []
    timer = _earliest(channel_state, setting)
    while timer and timer.due <= now:
        # A timer that was overdue fires now, and never before what is already on the record.
        at = channel_state.clock = max(timer.due, channel_state.clock or timer.due)
        turn = Turn(channel_state, setting, at, timer.incident, alarms=standing.alarms(channel_state))
        while timer and timer.due <= at and timer.incident is turn.incident:
            timer.fire(turn)
            timer = _earliest(channel_state, setting)
        standing.audit(turn.alarms, channel_state, turn.earned)
        steps.append(conclude(turn))
        timer = _earliest(channel_state, setting)
    return steps


def _give_up(incident: Incident, turn: Turn) -> None:
    age, left_out = turn.now - incident.heard_at, scene.left_out(turn, incident)
    if gate.give_up(turn, incident):
        turn.say(ReplyKind.ANNOUNCEMENT, turn.phrase("idle.closed", age=age, left_out=left_out))
    else:
        incident.dormant = True
        turn.say(ReplyKind.ANNOUNCEMENT, turn.phrase("idle.dormant", age=age, left_out=left_out))
