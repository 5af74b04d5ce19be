"""Statuses that come one on top of another, which Dispatch answers together."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from nlp.acts import Trait, kinds
from nlp.reading import ActKind
from state_machines.channel_state import Burst, ChannelState
from state_machines.discipline import read_back
from state_machines.incident import Incident
from state_machines.machines.unit import GONE, Status
from state_machines.record import ReplyKind, Stage
from state_machines.turn import Call, Timer, Turn

_GAP = timedelta(seconds=10)
_GAP_IN_A_CROWD = timedelta(seconds=25)
_LONGEST_WAIT = timedelta(seconds=60)
_ANSWERED_SINGLY = 2
_MOST_NAMED_LEAVING = 3
_ANSWERS = (ReplyKind.RUNDOWN, ReplyKind.REPEAT_BACK)
_CROWD = 8
"""Once this many units have answered a status seldom comes alone, so even the first waits for others."""


def joins(call: Call) -> bool:
    """Whether this is a bare status whose answer now waits for the rest."""
    channel_state, incident = call.channel_state, call.incident
    if incident is None or call.unit is None or not _can_wait(call, incident):
        return False
    burst = channel_state.burst
    if burst and burst.waiting and burst.incident != incident.number:
        return False
    if burst is None or burst.incident != incident.number or not (burst.waiting or call.now - burst.last_at <= _GAP):
        burst = channel_state.burst = Burst(incident.number, call.now, count=0)
    burst.count, burst.last_at = burst.count + 1, call.now
    # A run-down is about to list the units of an alarm.
    if burst.count <= (1 if incident.rundown_at else _ANSWERED_SINGLY) and not is_crowded(incident):
        return False
    units = call.spoke_for or [call.unit]
    burst.drop(units)
    burst.since = burst.since or call.now
    burst.waiting += [(unit, ", ".join(call.heard)) for unit in units]
    if call.run_down:
        answer_with_rundown(call, incident)
    return True


def answer_with_rundown(turn: Turn, incident: Incident) -> None:
    """The run-down is the answer to those that it lists as en route. Any other status goes with it."""
    if (burst := turn.channel_state.burst) and burst.incident == incident.number:
        burst.drop(turn.run_down, turn.phrase("status.responding"))
        if burst.waiting:
            _answer(burst, turn)


def _can_wait(call: Call, incident: Incident) -> bool:
    statuses = call.each(ActKind.STATUS)
    bare = bool(statuses) and all(act in statuses or act.kind in kinds(Trait.COURTESY) for act in call.acts)
    quiet = not call.replies or (call.unit in call.run_down and all(r.kind in _ANSWERS for r in call.replies))
    # A time said aloud is each unit's own, and a drill's answers are each labelled.
    apart = call.rules.radio.say_times or call.as_command or incident.drill or call.subject
    if apart or not (bare and quiet and call.setting.timed and call.channel_state.routine):
        return False
    # The walk through every word comes last, since it costs most.
    return len(call.heard) == 1 and read_back.facts(call) == call.heard


def is_crowded(incident: Incident | None) -> bool:
    return incident is not None and sum(unit.status is not Status.DUE for unit in incident.units.values()) >= _CROWD


def hear_command_answer(call: Call) -> None:
    """A unit that Command has spoken to since its status needs no late "copy" from Dispatch."""
    if (burst := call.channel_state.burst) and call.as_command and call.addressed and call.receiver:
        burst.drop([call.receiver, *call.reading.also_called])


def forget(call: Call) -> None:
    """An old status is not said back after the unit's later words have been."""
    if (burst := call.channel_state.burst) and call.unit:
        burst.drop([call.unit])


def timers(channel_state: ChannelState) -> Iterator[Timer]:
    if (burst := channel_state.burst) and burst.since:
        incident = channel_state.incident(burst.incident)
        due = min(burst.last_at + (_GAP_IN_A_CROWD if is_crowded(incident) else _GAP), burst.since + _LONGEST_WAIT)
        yield Timer(due, "statuses", incident, partial(_answer, burst))


def _answer(burst: Burst, turn: Turn) -> None:
    units: dict[str, list[str]] = {}
    for unit, status in burst.waiting:
        units.setdefault(status, []).append(unit)
    said = []
    for status, names in units.items():
        topic = "desk.many" if _are_picking_up(turn.incident, names) else "desk.status"
        said.append(turn.phrase(topic, units=names, count=len(names), status=status))
    burst.waiting, burst.since = [], None
    turn.say(ReplyKind.REPEAT_BACK, turn.phrase("desk.statuses", statuses=said))


def _are_picking_up(incident: Incident | None, names: list[str]) -> bool:
    """Several that leave after the fire are answered by their number, unless leaving is what brought one out."""
    if incident is None or incident.stage is Stage.WORKING or incident.troubles or len(names) <= _MOST_NAMED_LEAVING:
        return False
    units = [incident.units.get(name) for name in names]
    return all(unit and unit.status in GONE and unit.out_at != unit.since for unit in units)
