"""One personnel accountability report across the scene."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from state_machines.machines.table import Table


class Tally(StrEnum):
    CALLING = "calling"
    OVERDUE = "overdue"
    COMPLETE = "complete"


ROLL_CALL = Table(
    "Roll call",
    Tally.CALLING,
    [
        ("time_out", [Tally.CALLING, Tally.OVERDUE], Tally.OVERDUE),
        ("all_answered", [Tally.CALLING, Tally.OVERDUE], Tally.COMPLETE),
    ],
)


@dataclass
class RollCall:
    trigger: str
    started_at: datetime
    silent: list[str]
    state: Tally = Tally.CALLING
    accounted: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    reminders: int = 0

    @property
    def running(self) -> bool:
        return self.state is not Tally.COMPLETE
