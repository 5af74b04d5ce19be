"""The particulars of a reading that the labelled traffic does not hold."""

import pytest

from nlp.reader import Reader
from nlp.reading import ActKind, ShortForm, Wanted
from nlp.vocabulary import Vocabulary
from tests.nlp.cases import labels

READER = Reader()


def act(text, label):
    kind, _, value = label.partition(":")
    found = READER.read(text).find(ActKind(kind), value or None)
    assert found, labels(READER.read(text))
    return found


@pytest.mark.parametrize(
    ("text", "label", "words"),
    [
        ("Command from E3, fire's knocked down", "benchmark", "fire's knocked"),
        ("Dispatch, Command, strike a 2nd alarm", "alarm", "2nd alarm"),
        ("😱 MAY-DAY Engine 4", "mayday", "MAY-DAY"),
        ("Truck 2, Command, open the roof", "order", "open the roof"),
    ],
)
def test_a_span_shows_the_words_as_typed(text, label, words):
    assert words in text[slice(*act(text, label).span)]


@pytest.mark.parametrize(
    ("text", "label", "units"),
    [
        ("Mayday mayday, Engine 4, in the basement", "mayday:declared", ("Engine 4",)),
        ("Battalion 2 to Command, Truck 8 has a mayday", "mayday:declared", ("Truck 8",)),
        ("Copy your mayday, Engine 4", "mayday:declared", ("Engine 4",)),
        ("Copy the mayday", "mayday:declared", ()),
        ("Mayday mayday, Engine 4 calling for Truck 2's officer", "mayday:declared", ("Engine 4",)),
        ("Command to all units, Engine 4's mayday is cleared", "mayday:cleared", ("Engine 4",)),
        ("Command from Safety, Engine 6 is trapped", "distress", ("Engine 6",)),
        ("Engine 1 from Dispatch, you have command", "command:assumed", ("Engine 1",)),
        ("Dispatch, Command, release Engine 2 and Ladder 1", "release", ("Engine 2", "Ladder 1")),
        ("Engine 2 from Command, you're released", "release", ("Engine 2",)),
        ("Dispatch, Command, hold Engine 1 and Medic 4", "hold", ("Engine 1", "Medic 4")),
        ("Command, Division 2, Engine 3 and Engine 4 have PAR", "par:accounted", ("Engine 3", "Engine 4")),
        ("Engine 7 from Command, do you have PAR?", "par_request", ("Engine 7",)),
        ("Engine 1, Ladder 2, respond to a car fire at 9 Elm Road", "dispatch", ("Engine 1", "Ladder 2")),
        ("Engine 9, move up to Station 2", "move_up", ("Engine 9",)),
        ("Dispatch, Engine 5, we'll take that call in place of Engine 3", "self_dispatch", ("Engine 3",)),
        ("Engine 1 is out, mayday cleared, still working on Engine 2", "mayday:cleared", ("Engine 1",)),
        ("was that a mayday from Engine 3?", "distress", ("Engine 3",)),
        ("we have an emergency button activation from Engine 2", "distress", ("Engine 2",)),
        ("Dispatch from Command, get me a PAR on Engine 3", "par_request", ("Engine 3",)),
        ("Command from Truck 1, Engine 2 is missing a firefighter", "par:missing", ("Engine 2",)),
        ("Cutters to the stairs for the mayday, Squad 2", "mayday:declared", ()),
        ("where's Engine 2", "query:where", ("Engine 2",)),
        ("I am Engine 3", "identify", ("Engine 3",)),
    ],
)
def test_an_act_names_the_units_that_it_is_about(text, label, units):
    assert act(text, label).units == units


@pytest.mark.parametrize(
    ("text", "label", "detail", "value"),
    [
        ("Mayday mayday mayday", "mayday", "manner", "call"),
        ("Dispatch from Command, we have a mayday", "mayday", "manner", "relay"),
        ("Unit with the mayday, go ahead", "mayday", "manner", "answer"),
        ("Command to all units, both maydays are cleared", "mayday:cleared", "scope", "all"),
        ("we're cut off", "distress", "manner", "call"),
        ("firefighter down on the Charlie side", "distress", "manner", "relay"),
        ("one of my guys fell through", "distress", "manner", "call"),
        ("Command from Engine 2, we have a mayday too, we're cut off", "mayday", "manner", "call"),
        ("update on our mayday, he's on the RIT pack", "mayday", "manner", "relay"),
        ("mayday?", "distress", "manner", "question"),
        ("All units, abandon the building", "evacuate", "manner", "abandon"),
        ("All units, exit the building", "evacuate", "manner", "exit"),
        ("Chief 90 responding to the station", "status:responding", "scope", "station"),
        ("Engine 2 is level 2", "status:staged", "level", 2),
        ("everyone has PAR", "par:accounted", "scope", "all"),
        ("Engine 1 is Oak Street Command", "command:assumed", "name", "Oak Street"),
        ("Dispatch, Command, working hazmat", "working", "nature", "hazmat"),
        ("Command, Safety, the roof just collapsed", "hazard", "nature", "collapse"),
        ("Command, Safety, the roof is spongy", "hazard", "nature", "collapse_risk"),
        ("Dispatch, Command, third alarm, minus the truck", "alarm:3", "minus", ("Truck",)),
        ("Dispatch, Command, send two more engines and a tanker", "special_call", "wanted",
         (Wanted("Engine", 2), Wanted("Tanker"))),
        ("Dispatch, Command, special call Salem with a tanker", "special_call", "wanted",
         (Wanted("Tanker", 1, "Salem"),)),
        ("Dispatch, Command, start the next due engine", "special_call", "manner", "next_due"),
        ("Dispatch, Command, release the balance", "release", "scope", "rest"),
        ("Engine 1, still alarm, car fire at 9 Elm Road", "dispatch", "level", 0),
        ("Dispatch, Command, give me time checks every 15 minutes", "elapsed_time:start", "count", 15),
        ("To-do 3 done", "done", "count", 3),
        ("disregard my last", "undo", "scope", "own"),
        ("10-4", "ten_code", "code", "10-4"),
    ],
)  # fmt: skip
def test_details(text, label, detail, value):
    assert getattr(act(text, label).details, detail) == value


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("status", "query:status"),
        ("help", "query:help"),
        ("who's inside", "query:inside"),
        ("who hasn't given PAR", "query:par"),
        ("what's still open", "query:open"),
        ("how long have we been here", "query:elapsed"),
        ("brief me", "query:briefing"),
        ("to-do list", "query:todo"),
        ("mayday checklist", "query:checklist"),
        ("undo", "undo"),
        ("roof's getting spongy", "hazard"),
        ("Medic 4 transporting one to Mercy", "transport:transporting"),
        ("Medic 4 at the hospital", "transport:at_hospital"),
        ("refusal signed", "transport:none"),
        ("yes please", "answer:yes"),
        ("not yet", "answer:no"),
        ("this is a drill", "drill:declared"),
        ("this is not a drill", "drill:cleared"),
        ("gas company notified", "done"),
        ("Dispatch, Command, stop the elapsed time", "elapsed_time:stop"),
        ("Dispatch, Command, I need a second tactical channel", "talk_group:requested"),
        ("Dispatch, Command, you can release the tac channel", "talk_group:released"),
        ("Dispatch, Command, give me another alarm", "alarm:next"),
        ("Dispatch, Command, staging will be at the school", "staging"),
        ("Command, Truck 1, we can't make the roof", "unable"),
        ("Command, Engine 2, zero visibility", "warning_sign:zero_visibility"),
        ("Command, Engine 2, we have fire above us", "warning_sign:fire_above"),
        ("Command, Engine 2, there's fire below us", "warning_sign:fire_below"),
        ("Command, Engine 2, hoarding conditions", "warning_sign:hoarding"),
        ("Command, Engine 2, we need more pressure", "need:urgent"),
        ("Dispatch, Command, 360 is complete, no basement", "follow_up"),
        ("Dispatch, Command, the customer is stable", "benchmark:customer_stable"),
    ],
)
def test_acts_beyond_the_labelled_traffic(text, label):
    found = labels(READER.read(text))
    assert label in found
    assert not found & {"mayday:declared", "distress"}


@pytest.mark.parametrize("text", ["e362", "Command", "Central", "anyone want coffee", "👍", "", "   "])
def test_a_bare_call_sign_or_chatter_does_nothing(text):
    assert READER.read(text).acts == ()


def test_a_short_form_is_resolved_from_the_incident_and_then_the_roster():
    reader = Reader(Vocabulary(roster=("Engine 7", "Ladder 7", "Medic 3")))
    assert reader.read("7's on scene", ("Engine 7",)).sender == "Engine 7"
    assert reader.read("3's on scene", ("Engine 7",)).sender == "Medic 3"
    assert reader.read("Command from the ladder", ("Ladder 7",)).sender == "Ladder 7"


def test_a_short_form_that_fits_two_units_is_not_guessed():
    reading = READER.read("7's on scene", ("Engine 7", "Ladder 7"))
    assert reading.sender is None
    assert reading.unclear == (ShortForm("7", ("Engine 7", "Ladder 7")),)


@pytest.mark.parametrize(
    ("text", "found"),
    [("Truck 2, 4 of 4", "par:accounted"), ("all here", "par:accounted"), ("3 of 4", "par:missing")],
)
def test_a_roll_call_gives_meaning_to_a_bare_count(text, found):
    assert labels(READER.read(text, expecting="par")) == {found}
    assert labels(READER.read(text)) == set()


def test_in_a_repeat_back_a_role_is_a_task_or_a_place():
    reading = READER.read("salvage, Division 1", expecting="repeat_back")
    assert (reading.sender, reading.receiver) == (None, None)
    assert [concept.value for concept in reading.concepts] == ["salvage", "1"]


def test_a_local_kind_of_unit_does_not_swallow_the_everyday_word():
    reader = Reader(Vocabulary(roster=("Fire 101",)))
    assert labels(reader.read("working fire 2 story")) == {"working"}
    assert reader.read("Fire 102 on scene").sender == "Fire 102"


def test_break_parts_two_messages():
    reading = READER.read("Engine 2 from Command, take the roof, break, Dispatch from Command, strike a second alarm")
    assert [(part.receiver, labels(part)) for part in reading.parts] == [
        ("Engine 2", {"order"}),
        ("Dispatch", {"alarm:2"}),
    ]
    assert READER.read("Engine 2 from Command, break the window").parts == ()


def test_a_new_call_parts_two_messages_but_never_a_mayday_from_its_particulars():
    reading = READER.read("Copy, one victim. Engine 8, you're RIT. Dispatch from Command, send me two ambulances")
    assert [part.receiver for part in reading.parts] == [None, "Engine 8", "Dispatch"]
    assert READER.read("Mayday mayday. Command from Engine 4, we're in the basement").parts == ()


def test_several_units_can_be_called():
    reading = READER.read("Engine 2 and Ladder 1 from Command")
    assert (reading.receiver, reading.also_called, reading.body) == ("Engine 2", ("Ladder 1",), None)


def test_a_department_adds_its_own_words():
    reader = Reader(
        Vocabulary(
            dispatch_names=("Harbor Base",),
            unit_kinds={"wagon": "Engine"},
            aliases={"the big stick": "Tower 9"},
            phrases={"benchmark:knockdown": ("it's whipped",), "mayday:declared": ("signal thirteen",)},
            synonyms={"juice": "power"},
        )
    )
    reading = reader.read("Harbor Base from the big stick, it's whipped and the juice is off")
    assert (reading.sender, reading.receiver) == ("Tower 9", "Dispatch")
    assert labels(reading) >= {"benchmark:knockdown", "benchmark:utilities_secured"}
    assert "benchmark:knockdown" not in labels(reader.read("tell me when it's whipped"))
    assert reader.read("Signal 13, wagon 4").find(ActKind.MAYDAY).units == ("Engine 4",)
