"""Elapsed-time announcements."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial

from nlp.reading import ActKind
from state_machines.dispatch import todos
from state_machines.incident import Elapsed, Incident
from state_machines.machines.unit import Status
from state_machines.record import FactKind, ReplyKind, Stage
from state_machines.rules import Rules
from state_machines.scene import prompts
from state_machines.turn import Call, Timer, Turn

_LONGEST_MINUTES = 24 * 60
_ANSWER_SECONDS = 60
_A_TIME = re.compile(r"(?i)(?:the )?[\w-]+ (?:minutes?|hours?)(?: mark)?(?:,? (?:yes|yep|yeah|received|got it))?")


def begin_on(turn: Turn, incident: Incident, event: str, again: bool = False) -> None:
    rules = turn.rules.elapsed_time
    if rules.start == event or (again and rules.start != "never"):
        incident.elapsed = Elapsed(turn.now, turn.now + timedelta(minutes=rules.minutes), rules.minutes)
    if again and (minutes := turn.rules.roll_call.every_minutes) and incident.next_roll_call is None:
        incident.next_roll_call = turn.now + timedelta(minutes=minutes)


def under_control(turn: Turn, incident: Incident) -> None:
    if turn.rules.elapsed_time.until == "under_control":
        incident.elapsed = incident.next_roll_call = None


def hear(call: Call, incident: Incident) -> None:
    if call.as_command and incident.elapsed and incident.elapsed.unanswered_since:
        incident.elapsed.unanswered_since = None
    act = call.find(ActKind.ELAPSED_TIME)
    if act is None:
        return
    if not call.as_command:
        call.put_to_command(act, call.phrase("what.elapsed_time"))
    elif act.value == "stop":
        incident.elapsed = incident.next_roll_call = None
        call.note(FactKind.ELAPSED_TIME, call.unit, "stop", span=act.span)
        call.understand("heard.elapsed_stop")
    else:
        minutes = min(act.details.count or call.rules.elapsed_time.minutes, _LONGEST_MINUTES)
        since = incident.elapsed.since if incident.elapsed else incident.arrived_at or call.now
        incident.elapsed = Elapsed(since, call.now + timedelta(minutes=minutes), minutes)
        call.note(FactKind.ELAPSED_TIME, call.unit, "start", str(minutes), act.span)
        call.understand("heard.elapsed_start", minutes=minutes)


def is_only_acknowledged(call: Call, facts: Sequence[str]) -> bool:
    """Whether Command answers the announcement with nothing new. That closes the exchange, so it is not said back."""
    incident = call.incident
    if incident is None or incident.elapsed is None or not call.as_command or call.replies or call.announcements:
        return False
    announced = incident.elapsed.next_at - timedelta(minutes=incident.elapsed.minutes)
    fresh = announced > incident.elapsed.since and call.within(2 * _ANSWER_SECONDS, announced)
    unchanged = all(fact.kind is FactKind.EXCHANGE for fact in call.facts)
    return fresh and unchanged and all(fact == incident.strategy or _A_TIME.fullmatch(fact) for fact in facts)


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    if elapsed := incident.elapsed:
        yield Timer(elapsed.next_at, "elapsed_time", incident, partial(_announce, incident, elapsed))
        if elapsed.unanswered_since:
            due = elapsed.unanswered_since + timedelta(seconds=_ANSWER_SECONDS)
            yield Timer(due, "elapsed_answer", incident, partial(_ask_again, incident, elapsed))


def _words(turn: Turn, incident: Incident, elapsed: Elapsed, topic: str) -> str:
    prompt = None
    if incident.stage is Stage.WORKING:
        prompt = turn.phrase("elapsed.confirm" if incident.strategy else "elapsed.declare", strategy=incident.strategy)
    minutes = int((turn.now - elapsed.since).total_seconds() // 60)
    name = incident.name if len(turn.channel_state.open_incidents) > 1 else None
    return turn.phrase(topic, name=name, minutes=minutes, prompt=prompt)


def _announce(incident: Incident, elapsed: Elapsed, turn: Turn) -> None:
    elapsed.next_at = turn.now + timedelta(minutes=elapsed.minutes)
    elapsed.unanswered_since = turn.now if turn.rules.elapsed_time.acknowledged and turn.channel_state.routine else None
    if incident.committed and all(incident.units[name].status is Status.TRANSPORTING for name in incident.committed):
        elapsed.unanswered_since = None
        return
    reminder, buttons = todos.with_elapsed_time(turn, incident)
    lines = [_words(turn, incident, elapsed, "elapsed.announce"), *prompts.with_elapsed_time(turn, incident), *reminder]
    turn.say(ReplyKind.ELAPSED_TIME, "\n".join(lines), buttons=buttons)


def _ask_again(incident: Incident, elapsed: Elapsed, turn: Turn) -> None:
    elapsed.unanswered_since = None
    turn.say(ReplyKind.REMINDER, _words(turn, incident, elapsed, "elapsed.again"))
