"""Who holds command, and the end of an incident."""

from nlp.accountability import StandDown
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind
from state_machines import ledger
from state_machines.incident import Incident
from state_machines.machines.unit import GONE, WORKING, Status
from state_machines.record import FactKind, ReplyKind, Stage
from state_machines.scene import statuses
from state_machines.stand_downs import gate
from state_machines.turn import Call, Turn, clip

K = ActKind


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(K.COMMAND):
        if act.value == "assumed":
            _assume(call, incident, act)
        elif act.value == "passed" and call.as_command:
            _pass(call, incident, act)
    if call.as_command and incident.name is None and call.reading.command_name:
        incident.name = clip(call.reading.command_name, 60)


def _assume(call: Call, incident: Incident, act: Act) -> None:
    taker = next((incident.resolve(unit) for unit in act.units if unit not in (COMMAND, DISPATCH)), None)
    # "You have command" is never about the speaker.
    speaker = call.receiver if call.quote(act).casefold().startswith(("you", "u ")) else call.unit
    taker = taker or call.subject or (None if call.guessed else speaker)
    # A crew in a mayday cannot run its own rescue.
    if taker is None or taker in (DISPATCH, ALL_UNITS, *(trouble.unit for trouble in incident.maydays)):
        return
    # Command is given to another only by Command, or by Dispatch while nobody holds it.
    if taker != call.unit and not (
        call.as_command or (call.from_dispatch and incident.command is None) or not call.unit
    ):
        return
    name = act.details.name or call.reading.command_name
    renamed = name is not None and name.casefold() != (incident.name or "").casefold()
    if name and renamed:
        incident.name = clip(name, 60)
    before = incident.command
    if taker != before and incident.move_command("assume", taker):
        # Until now "Command" may have stood in the ledger for a speaker with no call sign.
        nameless = incident.units.get(COMMAND)
        if nameless and not nameless.inside_since:
            del incident.units[COMMAND]
        if taker != COMMAND:
            unit = statuses.enlist(call, incident, taker)
            if not any(status.value == "responding" for status in call.each(K.STATUS)):
                statuses.move(call, incident, unit, "on_scene")
        if (former := incident.units.get(before or "")) and statuses.move(call, incident, former, "order"):
            former.assignment = call.phrase("assignment.former_command")
        call.note(FactKind.COMMAND, taker, "transferred" if before else "assumed", incident.name, act.span)
    slots = {"unit": taker, "name": incident.name, "before": before if before != taker else None}
    call.understand("heard.command", other=taker if taker != call.unit else None, **slots)
    if taker != before or renamed:
        call.announcements.append(call.phrase("command.announce", **slots))


def _pass(call: Call, incident: Incident, act: Act) -> None:
    named = next((unit for unit in act.units if unit not in (call.unit, COMMAND, DISPATCH)), None)
    to = named or (call.receiver if call.receiver not in (DISPATCH, ALL_UNITS) else None)
    call.understand("heard.passed", to=to, unit=call.unit)
    if incident.passed_to != (to or "") and incident.move_command("pass", to):
        call.note(FactKind.COMMAND, call.unit, "passed", incident.name, act.span)
        call.announcements.append(call.phrase("command.passed", to=to, unit=call.unit))


def hear_the_end(call: Call, incident: Incident) -> None:
    """Runs last, so that the rest of the transmission is applied to an open incident."""
    gate.hear(call, incident, StandDown.END)
    cancelled = call.from_dispatch and any(not each.units for each in call.each(K.RELEASE)) and not call.addressed
    if incident.open and cancelled and incident.arrived_at is None and gate.close(call, incident):
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("command.cancelled"))
    someone_left = any(fact.kind is FactKind.STATUS and fact.value in GONE for fact in call.facts)
    counted = call.roll_changed and incident.roll_call is not None and incident.roll_call.trigger == "leaving"
    if incident.open and (someone_left or counted) and (notice := after_leaving(call, incident)):
        call.say(ReplyKind.ANNOUNCEMENT, notice)
    if not incident.open:
        asked = {each.text for each in incident.confirmations if each.seq == call.seq}
        call.replies = [reply for reply in call.replies if reply.text not in asked]


def after_leaving(turn: Turn, incident: Incident) -> str | None:
    """End the incident when its last unit has cleared, or find who leads when Command's has. Gives what to say."""
    # Once somebody has been there, a unit that never answered does not keep the incident open.
    staying = [u for u in incident.units.values() if u.active and not (incident.arrived_at and u.status is Status.DUE)]
    leader = incident.units.get(incident.leader or "")
    # A last word that may not have meant leaving does not end the incident with that crew inside.
    unproven = isinstance(turn, Call) and any(unit.name == turn.crew for unit in ledger.inside(incident))
    if not staying and (roll := incident.roll_call) and roll.trigger == "leaving" and roll.silent:
        return None  # It has just been asked for its PAR, and that ends the incident.
    if not staying and not (unproven and incident.stage is Stage.WORKING):
        return turn.phrase("command.last_unit", name=incident.name) if gate.close(turn, incident) else None
    if leader is None or leader.active or not staying:
        return None
    if isinstance(turn, Call) and (turn.seq, leader.name) in ((each.seq, each.to) for each in incident.confirmations):
        return None  # Command has just been asked a question that only Command may answer.
    held, there = incident.command, [unit.name for unit in staying if unit.status in WORKING]
    successor = incident.passed_to if incident.passed_to in there else next(iter(there), None)
    incident.move_command("leave" if successor else "leave_nobody_there", successor)
    return turn.phrase("command.left", unit=leader.name, acting=incident.acting) if held else None
