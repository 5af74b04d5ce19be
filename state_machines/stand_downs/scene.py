"""Stand-downs of the whole incident: emergency traffic, the strategy, under control, a drill and the end."""

from nlp.accountability import Claim, StandDown
from nlp.reading import ALL_UNITS, DISPATCH, ActKind
from state_machines.dispatch import talk_groups, todos
from state_machines.incident import Incident
from state_machines.machines.stage import STAGE
from state_machines.record import FactKind, Priority, ReplyKind, Stage, Strategy
from state_machines.safety import alerts
from state_machines.safety.channel import move_channel
from state_machines.scene import elapsed, progress
from state_machines.stand_downs.rule import Keys, Rule
from state_machines.turn import Call, Turn

K = ActKind


class _OfTheIncident(Rule):
    def meant(self, call: Call, incident: Incident, claim: Claim) -> Keys:
        return [""] if self.stands(incident, "") else []

    def doubts(self, call: Call, incident: Incident, claim: Claim, keys: Keys) -> bool:
        """ "Engine 2 is going offensive" tells what a crew does, and is nobody's decision."""
        return any(call.entry(unit) != call.crew for unit in claim.units if unit not in (DISPATCH, ALL_UNITS))


class Resume(_OfTheIncident):
    kind = StandDown.RESUME

    def stands(self, incident: Incident, key: str) -> bool:
        return incident.emergency is not None

    def meant(self, call: Call, incident: Incident, claim: Claim) -> Keys:
        if incident.emergency is None and incident.maydays and call.as_command and not call.has(K.MAYDAY):
            alerts.remind(call, incident)
        return super().meant(call, incident, claim)

    def may(self, call: Call, incident: Incident, keys: Keys) -> bool:
        return alerts.may_answer(call, incident, None)

    def refuse(self, call: Call, incident: Incident, claim: Claim) -> None:
        if act := call.find(K.EMERGENCY_TRAFFIC, "cleared"):
            call.put_to_command(act, call.phrase("what.clear_emergency"), Priority.EMERGENCY)

    def apply(self, call: Call, incident: Incident, keys: Keys) -> None:
        incident.emergency = incident.evacuated_at = None
        move_channel(call, incident, "emergency_cleared")
        # A mayday cleared in the same breath has its own announcement, which tells how the channel stands.
        if all(kind is not FactKind.MAYDAY for kind, _ in call.cleared):
            text = call.phrase("emergency.cleared", then=alerts.channel_now(call, incident))
            call.say(ReplyKind.ANNOUNCEMENT, text, Priority.EMERGENCY)


class Offensive(_OfTheIncident):
    kind = StandDown.OFFENSIVE

    def stands(self, incident: Incident, key: str) -> bool:
        return progress.crews_are_kept_out(incident)

    def refuse(self, call: Call, incident: Incident, claim: Claim) -> None:
        if act := call.find(K.STRATEGY, "offensive"):
            call.put_to_command(act, call.phrase("what.strategy", strategy=act.value))

    def apply(self, call: Call, incident: Incident, keys: Keys) -> None:
        progress.change_strategy(call, incident, Strategy.OFFENSIVE, call.find(K.STRATEGY, "offensive"))


class Control(_OfTheIncident):
    kind = StandDown.CONTROL

    def stands(self, incident: Incident, key: str) -> bool:
        return incident.stage in (Stage.STILL, Stage.WORKING)

    def meant(self, call: Call, incident: Incident, claim: Claim) -> Keys:
        acts = [act for act in call.each(K.BENCHMARK) if act.value in progress.ENDS_THE_FIRE]
        of_a_part = claim.doubt and any(act.details.location for act in acts)
        # A small fire that is out on arrival was never a working one.
        never_working = incident.stage is Stage.STILL and acts and all(act.value == "fire_out" for act in acts)
        # Nobody declares a fire and its end in one breath: that "fire out" is "fire out the windows".
        just_found = claim.doubt and call.has(K.WORKING)
        return [] if of_a_part or never_working or just_found else super().meant(call, incident, claim)

    def doubts(self, call: Call, incident: Incident, claim: Claim, keys: Keys) -> bool:
        """Said back to one crew, it may be that crew's report of its own area."""
        to_a_crew = call.addressed and call.receiver not in (DISPATCH, ALL_UNITS)
        read_back = call.has(K.ACKNOWLEDGE) and (to_a_crew or call.subject is not None)
        return read_back or super().doubts(call, incident, claim, keys)

    def apply(self, call: Call, incident: Incident, keys: Keys) -> None:
        acts = [act for act in call.each(K.BENCHMARK) if act.value in progress.ENDS_THE_FIRE]
        incident.stage = STAGE.after(incident.stage, "under_control") or incident.stage
        call.note(FactKind.STAGE, call.unit, incident.stage, span=acts[0].span if acts else None)
        for act in acts:
            progress.reach(call, incident, act.value or "under_control", act, again=True)
        if not acts:
            progress.reach(call, incident, "under_control", None, again=True)
        elapsed.under_control(call, incident)
        call.announcements.append(call.phrase("stage.under_control"))


class Drill(_OfTheIncident):
    kind = StandDown.DRILL

    def claims(self, call: Call, incident: Incident) -> list[Claim]:
        # A dispatch is a list and has no clauses. One that opens its incident as a drill stands nothing down.
        opens = call.has(K.DISPATCH) and (incident.number, "real", "") not in call.alarms
        act = call.find(K.DRILL, "declared")
        return [Claim(self.kind, act.span)] if act and opens else super().claims(call, incident)

    def stands(self, incident: Incident, key: str) -> bool:
        return not incident.drill

    def may(self, call: Call, incident: Incident, keys: Keys) -> bool:
        return call.as_command or call.from_dispatch or incident.leader is None

    def refuse(self, call: Call, incident: Incident, claim: Claim) -> None:
        if act := call.find(K.DRILL, "declared"):
            call.put_to_command(act, call.phrase("what.drill"))

    def objection(self, call: Call, incident: Incident, keys: Keys) -> str | None:
        earlier = [t for t in incident.troubles if (incident.number, "trouble", str(t.number)) in call.alarms]
        who = [alerts.who(call, trouble) for trouble in earlier]
        return call.phrase("confirm.not_accounted", who=who) if who else None

    def apply(self, call: Call, incident: Incident, keys: Keys) -> None:
        act = call.find(K.DRILL, "declared")
        incident.drill = True
        call.note(FactKind.DRILL, call.unit, "declared", span=act.span if act else None)
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("drill.declared"))


class End(_OfTheIncident):
    kind = StandDown.END

    def stands(self, incident: Incident, key: str) -> bool:
        return incident.open

    def may(self, call: Call, incident: Incident, keys: Keys) -> bool:
        return call.as_command or (incident.leader is None and call.unit is not None and not call.guessed)

    def refuse(self, call: Call, incident: Incident, claim: Claim) -> None:
        if act := call.find(K.COMMAND, "terminated"):
            call.put_to_command(act, call.phrase("what.terminate"))

    def objection(self, call: Call, incident: Incident, keys: Keys) -> str | None:
        return left_out(call, incident)

    def question(self, call: Call, incident: Incident, keys: Keys) -> str | None:
        if not incident.maydays:
            return super().question(call, incident, keys)
        units = [alerts.who(call, trouble) for trouble in incident.maydays]
        call.say(ReplyKind.REMINDER, call.phrase("command.not_with_mayday", units=units), Priority.EMERGENCY)
        return None

    def apply(self, call: Call, incident: Incident, keys: Keys) -> None:
        act = call.find(K.COMMAND, "terminated")
        call.note(FactKind.COMMAND, call.unit, "terminated", incident.name, act.span if act else None)
        call.understand("heard.terminated")
        call.announcements.append(call.phrase("command.terminated", name=incident.name))
        end(call, incident)


def left_out(turn: Turn, incident: Incident) -> str | None:
    """Who is in trouble, short or silent, in words."""
    roll = incident.roll_call
    who = [alerts.who(turn, trouble) for trouble in incident.troubles]
    who += [name for name in (roll.missing if roll else ()) if not incident.troubles_of(name)]
    silent = [name for name in (roll.silent if roll else ()) if not incident.troubles_of(name)]
    said = [turn.phrase("confirm.not_accounted", who=who)] if who else []
    said += [turn.phrase("confirm.silent", units=silent)] if silent else []
    return " ".join(said) or None


def end(turn: Turn, incident: Incident) -> None:
    incident.stage = STAGE.after(incident.stage, "terminate") or incident.stage
    incident.move_command("terminate")
    incident.closed_at = turn.now
    turn.note(FactKind.STAGE, value=incident.stage)
    move_channel(turn, incident, "terminate")
    incident.emergency = incident.elapsed = incident.next_roll_call = None
    incident.troubles, incident.urgent, incident.confirmations = [], [], []
    todos.drop_all(turn, incident)
    talk_groups.free_all(turn, incident)
    channel_state = turn.channel_state
    channel_state.exchanges = [exchange for exchange in channel_state.exchanges if exchange.incident != incident.number]
    if not channel_state.open_incidents:
        channel_state.held, channel_state.question = [], None
    channel_state.forget_ended()
