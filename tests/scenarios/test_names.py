"""What each department calls Dispatch and its units."""

import pytest

from tests.scenarios.scenario import Played


@pytest.mark.parametrize(
    ("profile", "name"),
    [
        ("sierra-vista", "Dispatch"),
        ("mahoning", "Central"),
        ("mahoning", "Clemente Base"),
        ("ann-arbor", "Central"),
        ("ann-arbor", "Alarm"),
        ("white-mountain", "Alarm"),
        ("white-mountain", "Alarm-Central"),
        ("white-mountain", "Alarm-South"),
        ("washtenaw", "Central"),
    ],
)
def test_dispatch_answers_to_its_name(profile, name):
    played = Played(
        profile, f"00:00 Engine 7: {name} from Engine 7\n00:10 {name}: Engine 7, house fire at 8 Elm Street"
    )
    assert played.at("00:00").text("go_ahead") == "Go ahead, Engine 7."
    assert played.incident.address == "8 Elm Street"


def test_another_departments_dispatch_name_is_not_answered():
    assert Played("default", "00:00 Engine 7: Clemente Base from Engine 7").at("00:00").kinds == []


@pytest.mark.parametrize(
    ("profile", "said", "unit"),
    [
        ("sierra-vista", "E362", "Engine 362"),
        ("sierra-vista", "Medic 361", "Medic 361"),
        ("mahoning", "Chief 90", "Chief 90"),
        ("mahoning", "92-56", "Firefighter 92-56"),
        ("ann-arbor", "Engine 1-4", "Engine 1-4"),
        ("white-mountain", "E211", "Engine 211"),
        ("white-mountain", "R111", "Rescue 111"),
        ("white-mountain", "Fire 101", "Fire 101"),
        ("washtenaw", "Engine 12-1", "Engine 12-1"),
        ("washtenaw", "Tanker 8-2", "Tanker 8-2"),
        ("washtenaw", "HVA Alpha 8123", "Medic 8123"),
    ],
)
def test_call_signs(profile, said, unit):
    played = Played(profile, f"00:00 Sam: Dispatch from {said}, responding")
    assert played.incident.units[unit].status == "responding"


def test_delta_is_the_unit_that_was_made_delta():
    played = Played(
        "ann-arbor",
        """
        00:00 Engine 1-1: Central, Engine 1-1 on scene, working fire, offensive, Engine 1-1 is Mill Command
        01:00 Engine 1-1: Engine 1-4 from Command, take a line into the Delta exposure, you will be Delta
        01:06 Engine 1-4: Line into the Delta exposure, we are Delta
        03:00 Sam: Command from Delta, water on the fire
        """,
    )
    assert played.at("03:00").steps[-1].unit == "Engine 1-4"


def test_fire_is_a_call_sign_only_for_a_command_officer():
    played = Played(
        "white-mountain",
        """
        00:00 Alarm: E411, house fire 100 Main Street, Linden
        04:00 E411: Alarm from E411, on scene, working fire 2 story house
        """,
    )
    assert (played.incident.address, played.incident.stage) == ("100 Main Street, Linden", "working")
    assert not {"Fire 100", "Fire 2"} & set(played.incident.units)
