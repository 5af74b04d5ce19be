"""What Dispatch says unasked: their call to responding units; other calls, added units and the run-down to Command."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from nlp.reading import ActKind
from state_machines.discipline import read_back
from state_machines.dispatch import box_cards, bursts, staging, talk_groups, units_due
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident
from state_machines.machines.unit import Status, Unit
from state_machines.record import ReplyKind
from state_machines.rules import Rules
from state_machines.turn import Call, Timer, Turn, clip

# What Dispatch tells responding units about their call, and Command about other calls and added units.

K = ActKind
_WHAT_THEY_HAVE = re.compile(r"^.*\byou(?: have|'ve got)(?: is)? ")
_MOST_KEPT = 4
_JUST_TOLD_SECONDS = 45


def note_report(call: Call, incident: Incident) -> None:
    """Keep what the scene reports, for the units that are still to come."""
    if call.from_dispatch or not call.for_dispatch or not call.has(K.SIZE_UP, K.WORKING, K.FOLLOW_UP):
        return
    # What the crew itself is doing is worded for its own ears: "you're stretching a line".
    found = (_WHAT_THEY_HAVE.sub("", words) for words in read_back.own_terms(call))
    said = [words for words in found if not re.search(r"\byour?\b", words)]
    said += [call.quote(act) for act in call.each(K.WORKING) if not mentions(" ".join(said), "working")]
    # A later report adds to the first, unless it describes the building again or there was nothing showing.
    again = any(act.details.occupancy for act in call.each(K.DESCRIPTION))
    keeps = incident.report and not again and not mentions(incident.report, "nothing")
    earlier = incident.report.split(", ")[:_MOST_KEPT] if keeps and incident.report else []
    incident.report = clip(", ".join(dict.fromkeys([*earlier, *said])), 300) or None
    incident.report_told_at = None


def unit_responding(call: Call, incident: Incident, unit: Unit) -> None:
    rules = call.rules
    to, home = rules.dispatch.details_to, box_cards.home_agency(rules, incident)
    aiding = rules.agency_of(unit.name) not in (None, home) and home in map(rules.agency_of, incident.units)
    # Units that set out together have all just heard the report.
    if to == "all" and incident.report and call.within(_JUST_TOLD_SECONDS, incident.report_told_at):
        to = "first"
    elif to == "all" and incident.report:
        incident.report_told_at = call.now
    if incident.address and (to == "all" or not (incident.address_given or (to == "first_own" and aiding))):
        incident.address_given = True
        call.understand(
            "heard.address", nature=_lower(incident.nature), address=incident.address, cross=incident.cross_streets
        )
    if to == "all" and incident.report:
        call.understand("heard.report", report=incident.report)
    if incident.staging_level == 1 and not call.as_command:
        call.understand("heard.level_one")


def _lower(nature: str | None) -> str | None:
    return nature[0].lower() + nature[1:] if nature and nature[1:2].islower() else nature


def answer(call: Call, incident: Incident, query: str) -> str:
    if query == "address":
        slots = {"nature": incident.nature, "address": incident.address, "cross": incident.cross_streets}
        return call.phrase("answer.address" if incident.address else "answer.no_address", **slots)
    if query == "report":
        return call.phrase("answer.report" if incident.report else "answer.no_report", report=incident.report)
    if query == "staging" or mentions(call.words, "staging"):
        # To ask does not take a group from the pool, unless it is Command that asks.
        given = call.as_command or not call.rules.staging.from_pool
        group = talk_groups.staging_channel(call, incident) if given else incident.staging_group
        usual = call.rules.staging.channel
        slots = {"group": group, "place": incident.staging, "officer": staging.officer(incident)}
        if query == "channel" and not group:
            return call.phrase("answer.no_staging_channel")
        if query == "staging" and not incident.staging:
            return call.phrase("answer.level_one" if incident.staging_level == 1 else "answer.no_staging_area")
        return call.phrase("answer.staging", busy=talk_groups.in_the_way(incident, usual), **slots).strip()
    if named := talk_groups.named_channel(call, call.words, by_use=True):
        return call.phrase("answer.named_channel", group=named)
    groups = talk_groups.in_use(call.rules, incident)
    return call.phrase("answer.channel" if groups else "answer.no_channel", group=groups[:1], others=groups[1:])


def tell_of_a_call(call: Call, incident: Incident) -> None:
    """To each Command whose department or area a new call is in."""
    rules = call.rules
    if "other_calls" not in rules.dispatch.tell_command:
        return
    home = box_cards.home_agency(rules, incident)
    for other in call.channel_state.open_incidents:
        if other is incident or other.leader in (None, call.unit, *incident.units) or other.dormant:
            continue
        same_area = any(all(mentions(each.address or "", area) for each in (incident, other)) for area in rules.areas)
        if same_area or (home is not None and home == box_cards.home_agency(rules, other)):
            name = call.phrase("name.command", name=other.name) if other.name else other.leader
            text = call.phrase("prompt.other_call", to=name, nature=_lower(incident.nature), address=incident.address)
            call.say(ReplyKind.PROMPT, text, owed_by=other.command_post)


def tell_of_a_unit(call: Call, incident: Incident, name: str, replaced: Sequence[str] = ()) -> None:
    told = "added_units" in call.rules.dispatch.tell_command and incident.leader not in (None, name)
    if told and incident.once(f"added {name}"):
        call.say(ReplyKind.PROMPT, call.phrase("prompt.added", unit=name, replaced=replaced))


# The run-down that follows an alarm unasked, once its units have answered or their time to answer is up.


def owe_rundown(turn: Turn, incident: Incident, alarm: int) -> None:
    """An alarm that made nobody due, for want of a card, has nothing to tell."""
    if fresh := [unit for unit in incident.units.values() if unit.due_at == turn.now]:
        up = turn.now + max(units_due.answer_time(turn.rules, unit) for unit in fresh)
        incident.rundown_from = min(alarm, incident.rundown_from or alarm)
        incident.rundown_at = max(up, incident.rundown_at or up)


def _brought(incident: Incident) -> list[Unit]:
    """The units of the alarms that the run-down is owed for."""
    return [unit for unit in incident.units.values() if unit.alarm >= (incident.rundown_from or 0)]


def _awaited(rules: Rules, incident: Incident) -> list[Unit]:
    return [unit for unit in _brought(incident) if units_due.is_silent(rules, incident, unit)]


def give_rundown_if_due(turn: Turn, incident: Incident) -> None:
    if incident.rundown_at and not _awaited(turn.rules, incident):
        _give_rundown(incident, turn)


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    if incident.rundown_at:
        yield Timer(incident.rundown_at, "rundown", incident, partial(_give_rundown, incident))


def _give_rundown(incident: Incident, turn: Turn) -> None:
    turn.say(ReplyKind.RUNDOWN, turn.setting.voice.answer("after_alarm", turn.channel_state, incident, turn.now, ()))
    turn.run_down = [unit.name for unit in _brought(incident) if unit.status is Status.RESPONDING]
    bursts.answer_with_rundown(turn, incident)
    # It has named the units that nobody toned, so no reminder does.
    for unit in _awaited(turn.rules, incident):
        unit.chased = unit.chased or int(not unit.toned)
    incident.rundown_from = incident.rundown_at = None
