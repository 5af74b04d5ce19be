"""The strategy in force."""

from enum import StrEnum

from state_machines.machines.table import Table


class Posture(StrEnum):
    UNDECLARED = "undeclared"
    OFFENSIVE = "offensive"
    DEFENSIVE = "defensive"


STRATEGY = Table(
    "Strategy",
    Posture.UNDECLARED,
    [
        ("offensive", [Posture.UNDECLARED, Posture.DEFENSIVE], Posture.OFFENSIVE),
        ("defensive", [Posture.UNDECLARED, Posture.OFFENSIVE], Posture.DEFENSIVE),
    ],
)
