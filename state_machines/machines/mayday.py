"""One crew in trouble, with the word mayday or without it."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from state_machines.machines.table import Table


class Plight(StrEnum):
    NONE = "none"
    DISTRESS = "distress"
    DISTRESS_ACKNOWLEDGED = "distress_acknowledged"
    MAYDAY = "mayday"
    MAYDAY_ACKNOWLEDGED = "mayday_acknowledged"
    CLEARED = "cleared"


P = Plight
DISTRESSED = (P.DISTRESS, P.DISTRESS_ACKNOWLEDGED)
DECLARED = (P.MAYDAY, P.MAYDAY_ACKNOWLEDGED)

MAYDAY = Table(
    "Mayday",
    P.NONE,
    [
        ("distress", [P.NONE, P.DISTRESS_ACKNOWLEDGED], P.DISTRESS),
        ("declare", [P.NONE, *DISTRESSED, P.MAYDAY_ACKNOWLEDGED], P.MAYDAY),
        ("acknowledge", [P.DISTRESS], P.DISTRESS_ACKNOWLEDGED),
        ("acknowledge", [P.MAYDAY], P.MAYDAY_ACKNOWLEDGED),
        ("lapse", [P.DISTRESS_ACKNOWLEDGED], P.CLEARED),
        ("clear", [*DISTRESSED, *DECLARED], P.CLEARED),
    ],
)

SLOTS = ("location", "name", "assignment", "air", "resources")
CHECKLIST = ("acknowledged", "located", "rescuers", "alarm", "roll_call")


@dataclass
class Trouble:
    number: int
    seq: int
    at: datetime
    alerted_at: datetime
    unit: str | None
    reporter: str | None
    words: str
    state: Plight = P.NONE
    acknowledged_at: datetime | None = None
    short_par: bool = False
    """It came from a PAR that was short, so a full one ends it."""
    slots: dict[str, str] = field(default_factory=dict)
    rescuers: list[str] = field(default_factory=list)
    ticked: list[str] = field(default_factory=list)

    @property
    def mayday(self) -> bool:
        return self.state in DECLARED

    @property
    def unanswered(self) -> bool:
        return self.state in (P.DISTRESS, P.MAYDAY)

    @property
    def checklist(self) -> list[tuple[str, bool]]:
        """What Command has to see to in a mayday, and whether the traffic shows it done."""
        shown = {"acknowledged": not self.unanswered, "located": "location" in self.slots, "rescuers": self.rescuers}
        return [(item, bool(shown.get(item)) or item in self.ticked) for item in CHECKLIST]
