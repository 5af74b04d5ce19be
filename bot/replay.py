"""Runs a transcript through the engine, and stores nothing."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from functools import partial

from bot.engine import Engine
from bot.profiles.profile import Profile
from bot.transcripts.transcript import Line, Transcript
from nlp.reading import COMMAND, DISPATCH, ActKind
from state_machines.incident import Incident
from state_machines.machines.unit import is_role
from state_machines.net import Net
from state_machines.record import FactKind, Resources, Seat, Step, Transmission

Json = dict[str, object]
_UNTIMED_GAP = timedelta(seconds=5)


@dataclass(frozen=True)
class Replay:
    steps: list[Step]
    incidents: list[Incident]
    lines: dict[int, Line]
    """By the `seq` of each transmission."""


@dataclass
class _Channel:
    """One chat channel of a transcript, and its own history."""

    net: Net = field(default_factory=Net)
    steps: list[Step] = field(default_factory=list)

    def since(self, seq: int) -> tuple[Net, list[Step]]:
        return Net(), self.steps


def seat_for(seat: Seat | None, profile: Profile, transcript: Transcript) -> Seat:
    """The seat asked for; otherwise `monitor` when Dispatch answers for itself in the file."""
    if seat is not None:
        return seat
    engine, net = Engine(profile, Seat.MONITOR), Net()
    for line in transcript.lines:
        if line.speaker is None or engine.call_sign(line.speaker) == DISPATCH:
            reading = engine.read(net, line.text)
            from_dispatch = line.speaker is not None or reading.sender == DISPATCH
            if from_dispatch and reading.has(ActKind.GO_AHEAD, ActKind.ACKNOWLEDGE) and reading.body:
                return Seat.MONITOR
    return Seat.DISPATCH


def replay(engine: Engine, transcript: Transcript) -> Replay:
    """With no times in the transcript, lines are taken to be a few seconds apart and no timer runs."""
    channels: dict[str | None, _Channel] = {}
    steps: list[Step] = []
    incidents: dict[int, Incident] = {}
    out_of_service: set[str] = set()
    people: dict[str, str] = {}
    start = datetime(2000, 1, 1, tzinfo=engine.profile.zone)
    for seq, line in enumerate(transcript.lines, 1):
        channel = channels.setdefault(line.channel, _Channel())
        net = channel.net
        # One series of numbers serves the whole transcript.
        net.incident_count = max(other.net.incident_count for other in channels.values())
        speaker = engine.call_sign(line.speaker) if line.speaker else None
        text = line.text
        if speaker is None:
            speaker, text = engine.split_speaker(text)
        if line.speaker and speaker is None:
            # A person's name, whose unit is learnt from the call signs that they use.
            reading = engine.read(net, line.text)
            told = next((act.units[0] for act in reading.acts if act.kind is ActKind.IDENTIFY and act.units), None)
            signed = reading.sender if reading.receiver or line.speaker not in people else None
            if unit := told or (signed if signed == DISPATCH or not is_role(signed or COMMAND) else None):
                people[line.speaker] = unit
            speaker = people.get(line.speaker)
        at = line.at or start + seq * _UNTIMED_GAP
        resources = partial(_elsewhere, channels, channel, out_of_service)
        heard = engine.hear(net, Transmission(seq, at, speaker, text), channel, resources, transcript.timed)
        channel.steps += heard
        steps += heard
        incidents |= {incident.number: incident for incident in net.incidents}
        for fact in heard[-1].facts:
            if fact.kind is FactKind.STATUS and fact.unit:
                (out_of_service.add if fact.value == "out_of_service" else out_of_service.discard)(fact.unit)
    if len(channels) > 1:
        steps.sort(key=lambda step: step.at)
    return Replay(steps, [incidents[number] for number in sorted(incidents)], dict(enumerate(transcript.lines, 1)))


def _elsewhere(channels: dict[str | None, _Channel], own: _Channel, out_of_service: set[str]) -> Resources:
    others = [incident for channel in channels.values() if channel is not own for incident in channel.net.incidents]
    committed = frozenset(unit for incident in others for unit in incident.committed)
    return Resources(frozenset(out_of_service), committed, frozenset(g for i in others for g in i.talk_groups))


def step_json(step: Step, zone: tzinfo) -> Json:
    state, heard = step.state, step.transmission
    return {
        "time": step.at.astimezone(zone).isoformat(),
        "speaker": (heard.speaker or step.unit) if heard else None,
        "text": heard.text if heard else None,
        "incident": step.incident,
        "state": {
            "stage": state.stage,
            "strategy": state.strategy,
            "channel": state.channel,
            "alarm": state.alarm,
            "command": state.command,
        },
        "flags": [
            {
                "kind": flag.kind,
                "unit": flag.unit,
                "reason": flag.reason,
                "rule": flag.rule,
                "span": flag.span,
                "conflicts_with": flag.conflicts_with,
            }
            for flag in step.flags
        ],
        "replies": [{"kind": reply.kind, "text": reply.text} for reply in step.replies],
    }
