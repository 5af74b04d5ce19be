import pytest

from tests.radio import Radio

ARRIVAL = (
    "Battalion 1: Dispatch from Battalion 1, on scene, smoke showing, working fire, offensive, assuming Oak Command"
)


@pytest.fixture
def radio():
    return Radio()


@pytest.fixture
def fire(radio):
    """Battalion 1 commands a working fire, with Engine 1 and Engine 2 inside and a clear channel."""
    radio.say(
        ARRIVAL,
        "Battalion 1: Engine 1 from Command, take a line to the first floor for fire attack",
        "Engine 1: Line to the first floor, fire attack",
        "Battalion 1: Engine 2 from Command, primary search on the second floor",
        "Engine 2: Primary search, second floor",
    )
    return radio
