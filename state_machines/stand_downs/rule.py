"""What the gate asks of each kind of stand-down."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from nlp.accountability import Claim, StandDown
from state_machines.incident import Incident
from state_machines.turn import Call

Keys = Sequence[str]
"""Which alarms of a kind are meant: troubles by number, crews by name, or [""] where an incident has only one."""


class Rule(ABC):
    kind: ClassVar[StandDown]

    def claims(self, call: Call, incident: Incident) -> list[Claim]:
        return call.claimed(self.kind)

    @abstractmethod
    def meant(self, call: Call, incident: Incident, claim: Claim) -> Keys:
        """The standing alarms that the words are about."""

    @abstractmethod
    def stands(self, incident: Incident, key: str) -> bool: ...

    @abstractmethod
    def apply(self, call: Call, incident: Incident, keys: Keys) -> None:
        """Stand them down and say so. Only the gate calls this."""

    def may(self, call: Call, incident: Incident, keys: Keys) -> bool:
        return call.as_command

    def refuse(self, call: Call, incident: Incident, claim: Claim) -> None:
        """Answer a speaker who has no right to it."""
        return

    def doubts(self, call: Call, incident: Incident, claim: Claim, keys: Keys) -> bool:
        """Whether the incident leaves in doubt words that are proof in themselves."""
        return False

    def objection(self, call: Call, incident: Incident, keys: Keys) -> str | None:
        """Who would be left out, in words."""
        return None

    def question(self, call: Call, incident: Incident, keys: Keys) -> str | None:
        """What to ask when there is doubt or an objection. None when no answer could let it through."""
        return call.phrase(f"confirm.{self.kind}")
