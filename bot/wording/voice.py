"""The bot's voice, as the machines use it."""

from collections.abc import Callable, Sequence
from datetime import datetime, tzinfo

from bot.wording.answers import Answers
from bot.wording.layout import title
from bot.wording.phrasebook import fill
from state_machines.incident import Incident
from state_machines.net import Net
from state_machines.rules import Rules
from state_machines.turn import Slot


class Wording:
    def __init__(self, zone: tzinfo, rules_for: Callable[[str], Rules]) -> None:
        self._zone = zone
        self._rules_for = rules_for

    def phrase(self, topic: str, /, **slots: Slot) -> str:
        return fill(topic, slots, self._zone)

    def title(self, incident: Incident) -> str:
        return title(incident)

    def answer(self, query: str, net: Net, incident: Incident, now: datetime, units: Sequence[str]) -> str:
        return Answers(self, self._zone, self._rules_for(incident.rules), net, incident, now).to(query, units)
