"""The dispatcher's list: only a person's word, or the unit's own, takes something off it."""

import pytest

from tests.scenarios.scenario import Played

SECOND_ALARM = """
    00:00 E362: Dispatch, E362 on scene, house, working fire, assuming Elm Command
    00:20 E362: Dispatch from Command, second alarm
"""


@pytest.mark.parametrize(
    ("words", "done"),
    [
        ("gas company notified", ["Call the gas company"]),
        ("gas and electric have been notified", ["Call the gas company", "Call the electric company"]),
        ("PD notified", ["Send police"]),
        ("police command van has been requested", ["Request the police command unit"]),
        ("air unit has been requested", ["Request the air unit"]),
        ("fire chief notified", ["Tell the fire chief"]),
        ("water company notified", []),
        ("gas company has not been notified", []),
        ("has the gas company been notified?", []),
    ],
)
def test_words_confirm_what_they_name(words, done):
    assert Played("sierra-vista", f"{SECOND_ALARM}01:00 Dispatch: {words}").todos("01:00", "done") == done


def test_an_item_is_timed_and_bears_who_confirmed_it():
    played = Played("sierra-vista", f"{SECOND_ALARM}01:30 Dispatch: To-do 1 done\n01:40 Dispatch: To-do 1 done")
    first = played.incident.todos[0]
    assert (first.done_by, (first.done_at - first.since).total_seconds()) == ("Dispatch", 90)
    assert "No to-do 1 is open" in played.at("01:40").text()


def test_open_items_are_brought_up_again_ever_less_often():
    played = Played("white-mountain", "00:00 E211: Alarm, E211 on scene, working fire", until="50:00")
    reminded = [time for time in played.times_of("elapsed_time") if "still open" in played.at(time).text()]
    assert (reminded, played.times_of("reminder")) == (["10:00", "20:00", "40:00"], [])


def test_units_come_off_the_list_one_by_one():
    played = Played(
        "washtenaw",
        """
        00:00 Central: barn fire at 8 Elm Road
        00:20 Engine 12-1: Engine 12-1 responding
        00:25 Engine 12-2: Engine 12-2 responding
        06:00 Tanker 11-1: Tanker 11-1 responding
        """,
    )
    assert played.at("05:00").text("reminder") == "Dispatcher, still open: #1 Tone out Tanker 11-1."
    assert played.todos("06:00", "done") == ["Tone out Engine 12-1, Engine 12-2, Tanker 11-1"]


def test_one_step_of_a_chase_is_confirmed_at_a_time():
    script = "00:00 Central: Engine 1-4, respond to a fall at 8 Elm Road\n02:10 Central: Engine 1-4 has been re-toned"
    assert Played("washtenaw", script).todos("02:10", "done") == ["Re-tone Engine 1-4"]


def test_commands_own_request_is_held_until_it_is_confirmed():
    played = Played(
        "default",
        """
        00:00 Engine 1: Dispatch, Engine 1 on scene, assuming Elm Command
        01:00 Engine 1: Dispatch from Command, notify the Red Cross
        02:00 Dispatch: Red Cross notified
        """,
    )
    assert played.todos("01:00") == played.todos("02:00", "done") == ['Command asks: "notify the Red Cross"']


def test_sending_the_units_ticks_off_the_request():
    played = Played(
        "default",
        """
        00:00 Dispatch: house fire at 8 Elm Street
        00:30 Engine 1: Engine 1 responding
        04:00 Engine 1: Dispatch, Engine 1 on scene, assuming Elm Command, I need a tanker and two medics
        04:20 Dispatch: Medic 4, Medic 5, respond to 8 Elm Street
        """,
    )
    assert played.todos("00:30", "done") == ["Choose the units and dispatch them"]
    assert [todo.text for todo in played.incident.open_todos] == ["Send a tanker"]


def test_a_bare_done_confirms_only_when_there_is_one_item():
    assert Played("default", "00:00 Dispatch: house fire at 8 Elm Street\n00:20 Dispatch: done").todos("00:20", "done")
    played = Played("sierra-vista", f"{SECOND_ALARM}01:00 Dispatch: done")
    assert (played.todos("01:00", "done"), played.at("01:00").kinds) == ([], ["say_again"])


def test_with_no_card_new_units_calling_responding_meet_the_request():
    played = Played(
        "default",
        """
        00:00 Engine 1: Dispatch, Engine 1 on scene, assuming Elm Command, give me a second alarm
        00:20 Engine 1: Dispatch from Command, I need two ambulances
        01:00 Chief 2: Chief 2 responding
        01:10 Medic 4: Medic 4 responding
        01:20 Engine 5: Engine 5 responding
        01:30 Ambulance 6: Ambulance 6 responding
        """,
    )
    done = [played.todos(time, "done") for time in ("01:00", "01:10", "01:20", "01:30")]
    assert [len(each) for each in done] == [0, 0, 1, 1]
    assert done[3] == ["Send two ambulances"]
