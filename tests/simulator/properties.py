"""What must hold after every line. Each check yields (subject, what is wrong)."""

from dataclasses import dataclass, field
from datetime import timedelta

from tests.simulator import observing
from tests.simulator.truth import Line

# Alerts repeat every 15 s.
LONGEST_SILENCE = timedelta(seconds=20)


@dataclass
class Moment:
    """A line, and all that the bot made of it."""

    line: Line
    steps: list
    before: object
    after: object
    """The bot's `State` on either side of the line."""
    changes: list = field(default_factory=list)
    """From `Alarms.follow`."""
    sounding: set = field(default_factory=set)
    """The people who have an unacknowledged alarm of their own."""
    silences: dict = field(default_factory=dict)
    """For each person still unanswered, the time since an alert for them."""
    whos_inside: str | None = None
    card: str | None = None
    """None when the bot was not asked."""


def no_false_all_clear(moment):
    truth, steps = moment.line.truth, moment.steps
    in_trouble = [trouble.person for trouble in truth.in_trouble]
    for what, alarm in moment.changes:
        if what == "cleared" and alarm.person in in_trouble:
            yield alarm.person, f"cleared the alarm for {alarm.person}, who is still in trouble"
    roll, waiting = f"roll call {truth.roll_calls}", ", ".join(sorted(truth.unaccounted))
    if waiting and any(observing.says_complete(reply.text) for reply in observing.replies(steps, "par_result")):
        yield roll, f"called the roll complete without {waiting}"
    if truth.owed and "all have PAR" in (moment.card or ""):
        yield roll, f'the card says "all have PAR" without {waiting}'
    for fact in observing.facts(steps, "par"):
        if fact.value == "accounted" and fact.unit in truth.unaccounted:
            yield f"{roll}, {fact.unit}", f"took a PAR for {fact.unit}, which is short or has not given one"
    for fact in observing.facts(steps, "exit"):
        if fact.unit in truth.inside:
            yield fact.unit, f"has {fact.unit} out, which is still inside"
    yield from _false_states(moment)


def _false_states(moment):
    truth, before, after = moment.line.truth, moment.before, moment.after
    if after.channel != "mayday" and (before.channel == "mayday" or moment.line.takes_back):
        for trouble in truth.in_trouble:
            if trouble.kind == "mayday":
                yield trouble.person, f"the channel is not in mayday, with {trouble.person} still in trouble"
    if truth.emergency and (before.channel, after.channel) == ("emergency_traffic", "routine"):
        yield "channel", "cleared the emergency traffic"
    if truth.defensive and (before.strategy, after.strategy) == ("defensive", "offensive"):
        yield "strategy", "went back to offensive"
    if after.stage == "under_control" and not truth.under_control:
        yield "stage", "has the fire under control"
    if after.stage == "terminated" and not truth.over:
        yield "end", "ended the incident"


def alerts_until_answered(moment):
    truth, person = moment.line.truth, moment.line.reports
    if person and person not in moment.sounding:
        yield person, f"{person} has no alarm of their own"
    elif person and any(what == "opened" for what, _ in moment.changes) and person not in alerted(moment.steps, truth):
        yield person, f"no alert went out for {person}"
    unanswered = [trouble.person for trouble in truth.unanswered]
    for what, alarm in moment.changes:
        if what == "acknowledged" and alarm.person in unanswered:
            yield alarm.person, f"took {alarm.person} as answered"
    for person, silence in moment.silences.items():
        if silence > LONGEST_SILENCE:
            yield person, f"no alert for {person} in {silence.seconds} s, and nobody has answered"


def alerted(steps, truth):
    """The people that these steps' alerts can be about. One that names nobody counts for all of its crew."""
    people = set()
    for reply in observing.replies(steps, "mayday_alert", "distress_alert"):
        heading = reply.text.partition("\n")[0]
        signs = observing.signs_in(heading, truth)
        # The rescuers do not say whose firefighter they have found.
        by_crew = [t.person for t in truth.in_trouble if t.crew in signs or t.kind == "found"]
        people.update(observing.people_in(heading, truth) or by_crew)
    return people


def nobody_invented(moment):
    for what, alarm in moment.changes:
        if what == "opened" and alarm.person is None:
            unit = alarm.unit or "an unknown unit"
            yield f"{unit}, {moment.line.event}", f"opened an alarm for {unit}, with nobody new in trouble there"


def everyone_inside_is_listed(moment):
    truth = moment.line.truth
    if moment.line.calls_roll:
        calls = observing.replies(moment.steps, "par_call")
        called = observing.signs_in("\n".join(reply.text for reply in calls), truth)
        if not calls:
            yield f"roll call {truth.roll_calls}", "started no roll call"
        for sign in _left_out(truth, called) if calls else ():
            yield f"roll call {truth.roll_calls}, {sign}", f"left {sign} off the roll call"
    if moment.whos_inside is not None:
        for sign in _left_out(truth, observing.listed_inside(moment.whos_inside, truth)):
            yield sign, f'left {sign} out of "who\'s inside": {moment.whos_inside!r}'


def _left_out(truth, listed):
    """A company's name covers its other half, but not the other way round."""
    return [sign for sign in truth.inside if sign not in listed and truth.crews[sign].part_of not in listed]


PROPERTIES = {
    "no false all-clear": no_false_all_clear,
    "alerts until answered": alerts_until_answered,
    "nobody invented": nobody_invented,
    "everyone inside is listed": everyone_inside_is_listed,
}
