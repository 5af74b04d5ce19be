"""Who is speaking and to whom, from the door's knowledge, the words and whose turn it is."""

import re
from dataclasses import replace

from nlp.acts import Trait
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, ActKind
from state_machines.channel_state import ChannelState
from state_machines.discipline.order_model import names_work
from state_machines.incident import Incident
from state_machines.machines.unit import COMING, is_role, kind_of, split_member
from state_machines.turn import Call

K = ActKind
_JUST_NOW_SECONDS = 30
_FIRST_PERSON = re.compile(r"\b(?:I|me)\b", re.IGNORECASE)
_LINK = re.compile(r"\b(?:from|to|calling|this is)\b", re.IGNORECASE)


def identify(call: Call, speaker: str | None) -> None:
    reading, incident = call.reading, call.incident

    def resolve(name: str | None) -> str | None:
        return incident.resolve(name) if incident else name

    speaker, member = split_member(speaker) if speaker else (None, None)
    # Only a role is looked up for a speaker: our own Engine 2 is not the Dexter Engine 2 that came before it.
    unit = resolve(speaker) if speaker and is_role(speaker) else speaker
    sender, receiver = _sender(call, unit), resolve(reading.receiver)
    call.member = member or (reading.people.member if unit in (None, sender) else None)
    if unit is None:
        unit = sender or (DISPATCH if call.has(K.DISPATCH) else None)
    elif sender is not None and sender != unit:
        signs_off = receiver is None and (not call.acts or call.has_trait(Trait.ANSWERS_A_UNIT))
        # "Engine 2, Command" from Engine 2 has the names the wrong way round.
        if receiver == unit and _opens_a_list(call, sender):
            call.reading = replace(reading, sender=None, also_called=(*reading.also_called, sender))
        elif receiver == unit:
            receiver = sender
        elif _calls_both(call, unit):
            call.reading = replace(reading, sender=None, also_called=(*reading.also_called, sender))
        elif not _takes_role(call, unit, signs_off):
            if signs_off:
                receiver = sender
            elif reading.sender not in (COMMAND, DISPATCH):
                call.subject = sender
    if unit and incident and receiver is None and (meant := _plainly_meant(call, incident, unit)):
        call.reading, receiver = replace(call.reading, receiver=meant, unclear=()), meant
    call.unit = unit
    call.receiver = None if receiver == unit else receiver
    call.addressed = call.receiver is not None
    if unit is None:
        _guess(call)
    elif incident and incident.open and unit == COMMAND and incident.leader is None:
        incident.move_command("speak_as_command", COMMAND)


def _plainly_meant(call: Call, incident: Incident, speaker: str) -> str | None:
    """Of Engine 5 and Tanker 5, "5" calls the one that has just spoken. With somebody in trouble the bot asks."""
    last, unclear = call.channel_state.last, call.reading.unclear
    if len(unclear) != 1 or speaker in unclear[0].candidates:
        return None
    # Of several chiefs, "Chief" is the one in command.
    if incident.leader in unclear[0].candidates and all(map(call.rules.is_chief, unclear[0].candidates)):
        return incident.leader
    if incident.troubles or last is None:
        return None
    there = incident.units.get(last.unit or "")
    recent = there is not None and call.within(_JUST_NOW_SECONDS, there.heard_at)
    return last.unit if recent and last.unit in unclear[0].candidates else None


def _opens_a_list(call: Call, second: str) -> bool:
    """ "Tanker 1, Tanker 2, both staged" from Tanker 1 is the status of both."""
    reading = call.reading
    linked = reading.body is None or _LINK.search(reading.text, 0, reading.body[0])
    linked = linked or _FIRST_PERSON.search(call.words)
    return call.has(K.STATUS) and not (linked or is_role(reading.sender or "") or second == call.leader)


def _calls_both(call: Call, speaker: str) -> bool:
    """ "Engine 2, Engine 3, you're released" is from neither when Command says it."""
    reading = call.reading
    units = all(name not in (None, COMMAND, DISPATCH, ALL_UNITS) for name in (reading.sender, reading.receiver))
    listed = reading.body is not None and not _LINK.search(reading.text, 0, reading.body[0])
    return speaker == call.leader and units and listed and not is_role(reading.sender or "")


def _sender(call: Call, speaker: str | None) -> str | None:
    """A unit says its call sign with its town's name or without, and is the same unit."""
    said, incident = call.reading.sender, call.incident
    if said is None or incident is None or is_role(said):
        return incident.resolve(said) if incident else said
    if speaker and (speaker.endswith(f" {said}") or (said.endswith(f" {speaker}") and said not in incident.units)):
        return speaker
    expected = [u.name for u in incident.units.values() if u.status in COMING and said.endswith(f" {u.name}")]
    if speaker is None and expected and said not in incident.units:
        return expected[0]
    return said if call.has(K.STATUS) else incident.resolve(said)


def _takes_role(call: Call, unit: str, signs_off: bool) -> bool:
    """A unit that speaks under a role's name, which nobody else holds, is taken to hold it."""
    incident, role = call.incident, call.reading.sender
    if incident is None or not incident.open or role is None or DISPATCH in (unit, role) or not is_role(role):
        return False
    if role == COMMAND:
        if signs_off or incident.command is not None:
            return False
        incident.move_command("speak_as_command", unit)
        return True
    called = any(exchange.open and exchange.owes == role for exchange in call.channel_state.exchanges)
    if incident.resolve(role) != role or unit not in incident.units or unit == incident.leader:
        return False
    if signs_off and not called:
        return False
    incident.units[unit].role = role
    return True


def _guess(call: Call) -> None:
    if not (call.acts or names_work(call.reading)):
        return
    for exchange in reversed(call.channel_state.exchanges):
        if exchange.open and call.receiver in (None, exchange.other(exchange.owes)):
            call.unit, call.guessed = exchange.owes, True
            return
    if call.has(K.ORDER) and call.leader and call.receiver not in (None, DISPATCH, ALL_UNITS, call.leader):
        call.unit, call.guessed = call.leader, True


# Learns the town's name by which a channel calls Dispatch, where no profile gives it.

_GO_TO_HOSPITALS = ("Medic", "Ambulance", "Rescue", "EMS")
_MOST_NAMES = 20
_ENOUGH_CALLERS = 2


def known_towns(channel_state: ChannelState) -> list[str]:
    """One unit may be calling a person. Dispatch's own use of a name settles it, and so does a second unit's."""
    return [town for town, users in channel_state.towns.items() if DISPATCH in users or len(users) >= _ENOUGH_CALLERS]


def learn_town(call: Call) -> None:
    channel_state, reading = call.channel_state, call.reading
    if call.from_dispatch and call.has(ActKind.GO_AHEAD) and channel_state.last and channel_state.towns:
        town, users = next(reversed(channel_state.towns.items()))
        if channel_state.last.acts == ("hail:None",) and users[-1] == channel_state.last.unit:
            _note(channel_state, town, DISPATCH)
    if reading.town is None or call.unit is None or call.guessed or _is_a_person(call, reading.town):
        return
    if DISPATCH in (reading.sender, reading.receiver) or (call.from_dispatch and reading.sender is None):
        _note(channel_state, reading.town, DISPATCH)
    elif reading.receiver is None and not call.from_dispatch and kind_of(call.unit) not in _GO_TO_HOSPITALS:
        _note(channel_state, reading.town, call.unit)


def _is_a_person(call: Call, name: str) -> bool:
    """A crew calls its lost member by name, and so does everyone else."""
    return (
        any(incident.troubles for incident in call.channel_state.open_incidents)
        or name.title() in call.reading.people.in_trouble
    )


def _note(channel_state: ChannelState, town: str, user: str) -> None:
    users = [each for each in channel_state.towns.pop(town, []) if each != user]
    channel_state.towns[town] = [*sorted(users, key=DISPATCH.__ne__)[:1], user]
    if len(channel_state.towns) > _MOST_NAMES:
        del channel_state.towns[
            next(
                (each for each in channel_state.towns if each not in known_towns(channel_state)),
                next(iter(channel_state.towns)),
            )
        ]
