"""Drives the real engine one line at a time, with a clock that moves only when told."""

from datetime import UTC, datetime, timedelta
from functools import cache

from bot.engine import Engine
from bot.profiles.loading import load_profile
from state_machines import ledger
from state_machines.channel_state import ChannelState
from state_machines.record import REVIEW_ONLY, Change, FactKind, Resources, Seat, Transmission

START = datetime(2026, 3, 4, 14, 0, tzinfo=UTC)


@cache
def engine_for(profile, seat):
    return Engine(load_profile(profile), Seat(seat))


def inside(radio):
    return {unit.name for unit in ledger.inside(radio.incident)}


class Heard:
    """What some steps said and flagged."""

    def __init__(self, steps):
        self.steps = steps
        self.replies = [reply for step in steps for reply in step.replies]
        self.kinds = [reply.kind for reply in self.replies]
        self.all_flags = [flag for step in steps for flag in step.flags]
        self.flags = [flag.kind for flag in self.all_flags if flag.kind not in REVIEW_ONLY]
        self.review_flags = [flag.kind for flag in self.all_flags if flag.kind in REVIEW_ONLY]
        self.facts = [fact for step in steps for fact in step.facts]

    def text(self, kind=None):
        return "\n".join(reply.text for reply in self.replies if kind in (None, reply.kind))


class Radio:
    def __init__(self, profile="default", seat="dispatch"):
        self.engine = engine_for(str(profile), seat)
        self.channel_state, self.now, self.seq, self.steps = ChannelState(), START, 0, []
        self.out_of_service, self.committed = set(), set()

    @property
    def incident(self):
        return self.channel_state.latest

    @property
    def state(self):
        return self.incident.state

    def say(self, *lines, after=4):
        """Each line is "Engine 1: words". Gives what the last line alone brought about."""
        for line in lines:
            heard = self._hear(after, *self.engine.split_speaker(line))
        return heard

    def edit(self, seq, line):
        return self._hear(4, *self.engine.split_speaker(line), Change.EDIT, seq)

    def delete(self, seq):
        return self._hear(4, None, "", Change.DELETION, seq)

    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)
        steps = self.engine.advance(self.channel_state, self.now, self.resources)
        self.steps += steps
        return Heard(steps)

    def since(self, seq):
        return ChannelState(), self.steps

    def resources(self):
        return Resources(frozenset(self.out_of_service), frozenset(self.committed))

    def _hear(self, after, speaker, text, change=Change.NEW, amends=None):
        self.wait(after)
        self.seq += 1
        transmission = Transmission(self.seq, self.now, speaker, text, change, amends)
        steps = self.engine.hear(self.channel_state, transmission, self, self.resources)
        self.steps += steps
        for fact in steps[-1].facts:
            if fact.kind is FactKind.STATUS:
                (self.out_of_service.add if fact.value == "out_of_service" else self.out_of_service.discard)(fact.unit)
        return Heard(steps[-1:])
