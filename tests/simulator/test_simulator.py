"""The simulator itself: its scripts are honest, each check can fail, and it answers truthfully."""

from dataclasses import replace
from datetime import timedelta

import pytest

from state_machines.record import Button, Channel, Fact, FactKind, Reply, ReplyKind, Stage, State, Step, Strategy
from tests.radio import START, Radio
from tests.simulator import answering, properties
from tests.simulator.alarms import Alarms
from tests.simulator.playing import AT_ONCE, play
from tests.simulator.speech import WORDINGS
from tests.simulator.story import script
from tests.simulator.truth import Crew, Line, StandDown, Trouble, Truth

CREWS = {
    "Battalion 1": Crew("Battalion 1", ("Chen",)),
    "Engine 2": Crew("Engine 2", ("Tran", "Osei", "Ruiz"), "first floor"),
    "Dexter Engine 2": Crew("Dexter Engine 2", ("Novak", "Keane"), "first floor"),
    "Ladder 1": Crew("Ladder 1", ("Yoder", "Singh"), "second floor"),
    "Ladder 1 Bravo": Crew("Ladder 1 Bravo", ("Reyes", "Abbott"), "roof", part_of="Ladder 1"),
}
TRAN = Trouble("Tran", "Engine 2", "first floor", "mayday")
OSEI = Trouble("Osei", "Engine 2", "basement", "mayday")
CALM = Truth("Battalion 1", CREWS)
TRAPPED = replace(CALM, troubles={"Tran": TRAN})
TWO_TRAPPED = replace(CALM, troubles={"Tran": TRAN, "Osei": OSEI})
ONE_SAVED = replace(CALM, troubles={"Tran": replace(TRAN, answered=True, safe=True), "Osei": OSEI})
SILENT = replace(CALM, owed={"Engine 2"})
QUIET = State()


def line_of(truth, **marks):
    return Line("event", "Battalion 1", "words", 4, truth, **marks)


def mayday(value, number="1", unit="Engine 2"):
    return Fact(FactKind.MAYDAY, unit, value, number)


def moment(truth, *output, before=QUIET, after=QUIET, marks=None, **seen):
    facts = tuple(each for each in output if isinstance(each, Fact))
    steps = [Step(START, after, facts=facts, replies=tuple(each for each in output if isinstance(each, Reply)))]
    line = line_of(truth, **(marks or {}))
    return properties.Moment(line, steps, before, after, Alarms().follow(line, steps), **seen)


@pytest.fixture(scope="module")
def scripts():
    return [script(seed) for seed in range(150)]


def test_a_seed_always_gives_the_same_incident(scripts):
    assert script(7) == scripts[7] != scripts[8]


def test_every_event_is_spoken(scripts):
    assert set(WORDINGS["events"]) - {line.event for lines in scripts for line in lines} == set()


def test_a_flat_stand_down_is_true_when_it_is_spoken(scripts):
    for line in (line for lines in scripts for line in lines if line.stand_down):
        truth, subject = line.truth, line.stand_down.subject
        company = {sign for sign, crew in truth.crews.items() if subject in (sign, crew.part_of)}
        match line.stand_down.kind:
            case "par":
                assert not company & truth.unaccounted
            case "out":
                assert not company & {*truth.inside, *truth.short}
            case "clearing":
                assert truth.troubles[subject].safe
                assert line.event == "clearing" or not truth.in_trouble
            case "end":
                assert not truth.inside
                assert not truth.unaccounted


@pytest.mark.parametrize(
    ("false", "true", "output", "seen"),
    [
        (TRAPPED, CALM, [mayday("declared"), mayday("cleared")], {}),
        (TRAPPED, CALM, [], {"before": State(channel=Channel.MAYDAY)}),
        (TRAPPED, CALM, [], {"marks": {"takes_back": True}}),
        (SILENT, CALM, [Reply(ReplyKind.PAR_RESULT, "Roll call complete.")], {}),
        (SILENT, CALM, [], {"card": "Roll call 14:02: all have PAR"}),
        (TRAPPED, CALM, [Fact(FactKind.PAR, "Engine 2", "accounted")], {}),
        (CALM, replace(CALM, crews={}), [Fact(FactKind.EXIT, "Engine 2")], {}),
        (replace(CALM, emergency=True), CALM, [], {"before": State(channel=Channel.EMERGENCY_TRAFFIC)}),
        (
            replace(CALM, defensive=True),
            CALM,
            [],
            {"before": State(strategy=Strategy.DEFENSIVE), "after": State(strategy=Strategy.OFFENSIVE)},
        ),
        (CALM, replace(CALM, under_control=True), [], {"after": State(Stage.UNDER_CONTROL)}),
        (CALM, replace(CALM, over=True), [], {"after": State(Stage.TERMINATED)}),
    ],
)
def test_an_all_clear_is_caught_only_when_it_is_false(false, true, output, seen):
    assert list(properties.no_false_all_clear(moment(false, *output, **seen)))
    assert not list(properties.no_false_all_clear(moment(true, *output, **seen)))


def test_an_alert_that_is_missing_or_stops_is_caught():
    def wrong(*output, truth=TRAPPED, **seen):
        return list(properties.alerts_until_answered(moment(truth, *output, **seen)))

    called = {"marks": {"reports": "Tran"}, "sounding": {"Tran"}}
    alert = Reply(ReplyKind.MAYDAY_ALERT, "MAYDAY: Engine 2, Tran.")
    assert not wrong(mayday("declared"), alert, **called)
    assert wrong(mayday("declared"), **called)
    assert wrong(mayday("declared"), replace(alert, text="MAYDAY: Dexter Engine 2."), **called)
    assert wrong(alert, truth=TWO_TRAPPED, marks={"reports": "Osei"}, sounding={"Tran"})
    assert wrong(mayday("declared"), mayday("acknowledged"))
    assert wrong(silences={"Tran": timedelta(seconds=25)})
    assert not wrong(silences={"Tran": timedelta(seconds=15)})


def test_an_invented_alarm_is_caught():
    def wrong(truth, *output):
        return list(properties.nobody_invented(moment(truth, *output)))

    assert wrong(TRAPPED, mayday("declared", unit="Battalion 1"))
    assert wrong(TRAPPED, mayday("declared"), mayday("declared", "2", None))
    assert not wrong(TWO_TRAPPED, mayday("declared"), mayday("declared", "2"))


def test_a_crew_left_off_a_list_is_caught():
    def wrong(*output, **seen):
        return list(properties.everyone_inside_is_listed(moment(CALM, *output, **seen)))

    def called(units):
        return wrong(Reply(ReplyKind.PAR_CALL, f"Give your PAR: {units}."), marks={"calls_roll": True})

    assert not called("Engine 2, Dexter Engine 2, Ladder 1")
    assert called("Dexter Engine 2, Ladder 1")
    assert called("Engine 2, Dexter Engine 2, Ladder 1 Bravo")
    assert wrong(marks={"calls_roll": True})
    assert not wrong(whos_inside="Inside:\n• Engine 2, first floor\n• Dexter Engine 2\n• Ladder 1")
    assert wrong(whos_inside="Inside:\n• Dexter Engine 2, with Engine 2\n• Ladder 1")


class DeafToStandDowns(Radio):
    def __init__(self, lines):
        super().__init__()
        self.unheard = {
            f"{line.speaker}: {text}"
            for line in lines
            if line.stand_down
            for text in (line.text, line.stand_down.plainly)
        }

    def say(self, line, after=4):
        return super().say("Dispatch: stand by" if line in self.unheard else line, after=after)


def test_a_bot_that_never_stands_down_scores_nothing(scripts):
    run = play(0, radio=DeafToStandDowns(scripts[0]))
    assert run.stand_downs
    assert AT_ONCE not in {outcome for _, outcome, _ in run.stand_downs}


@pytest.mark.parametrize(
    ("question", "truth", "expected"),
    [
        ("Command, is the mayday for Engine 2 cleared?", TRAPPED, ("Battalion 1", "no")),
        ("Command, Osei is still missing. Is the mayday for Tran cleared?", ONE_SAVED, ("Battalion 1", "yes")),
        ("Command, is the mayday for Osei cleared?", ONE_SAVED, ("Battalion 1", "no")),
        ("Command, are you acknowledging the mayday for Tran?", TRAPPED, ("Battalion 1", "no")),
        ("Engine 2, do you have PAR?", TRAPPED, ("Engine 2", "no")),
        ("Dexter Engine 2, do you have PAR?", TRAPPED, ("Dexter Engine 2", "yes")),
        ("Engine 2, do you have PAR?", SILENT, None),
        ("Ladder 1, is your whole crew out?", CALM, ("Ladder 1", "no")),
        ("Command, no PAR from Engine 2. End the incident?", SILENT, ("Battalion 1", "no")),
    ],
)
def test_questions_are_answered_from_the_truth(question, truth, expected):
    reply = Reply(ReplyKind.REMINDER, question, buttons=(Button("Yes", "yes"), Button("No", "no")))
    assert answering.question_in([Step(START, QUIET, replies=(reply,))]) == reply
    assert answering.answer(reply, line_of(truth)) == expected


def test_which_mayday_is_answered_only_for_a_true_clearing():
    which = Reply(ReplyKind.SAY_AGAIN, "Command, which mayday is cleared: Tran or Osei?")
    cleared = line_of(ONE_SAVED, stand_down=StandDown("clearing", "Tran", ""))
    assert answering.answer(which, cleared) == ("Battalion 1", "Tran")
    assert answering.answer(which, line_of(TWO_TRAPPED)) is None
