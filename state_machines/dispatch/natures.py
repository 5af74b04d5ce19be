"""Which of a department's incident types a call is, from its nature and from what is found on the scene."""

import re

from state_machines.incident import Incident
from state_machines.rules import IncidentType, Rules
from state_machines.turn import Call

_DEMANDS = ("low", "medium", "high")


def _find(text: str, words: str) -> re.Match[str] | None:
    phrase = r"[\s-]+".join(re.escape(word) for word in words.replace("-", " ").split())
    return re.search(rf"(?<!\w){phrase}s?(?!\w|-\d)", text, re.IGNORECASE) if phrase else None


def mentions(text: str, words: str) -> bool:
    return _find(text, words) is not None


def _gravity(kind: IncidentType) -> tuple[int, int]:
    return kind.alarm, _DEMANDS.index(kind.demand)


def worse(rules: Rules, new: str, old: str) -> bool:
    """Between types that are as grave as each other, the one whose first card starts with more units is worse."""

    def weight(name: str) -> tuple[tuple[int, int], int]:
        kind = rules.incident_types[name]
        stills = (rules.cards[card].alarms[0] for card in kind.cards[:1])
        return _gravity(kind), sum(len(still.units) + sum(still.kinds.values()) for still in stills)

    return weight(new) > weight(old)


def type_named(rules: Rules, text: str) -> str | None:
    """The gravest type that the words name. A phrase inside a longer one ("fire" in "fire alarm") names none."""
    types = rules.incident_types
    found = [(match.span(), name) for name in types for words in types[name].words if (match := _find(text, words))]
    named = [
        (_gravity(types[name]), end - start, name)
        for (start, end), name in found
        if not any(first <= start and end <= last and last - first > end - start for (first, last), _ in found)
    ]
    name = max(named)[-1] if named else None
    return _by_occupancy(rules, text) or name if name is not None and name == rules.fallback_type else name


def _by_occupancy(rules: Rules, text: str) -> str | None:
    types = rules.incident_types.items()
    return next((name for name, kind in types if any(mentions(text, words) for words in kind.occupancies)), None)


def type_of(rules: Rules, incident: Incident) -> IncidentType | None:
    return rules.incident_types.get(incident.kind or rules.fallback_type or "")


def upgrade(call: Call, incident: Incident, nature: str | None) -> None:
    """Settle whose cards fill the alarms to come, since what is found may not be what was dispatched."""
    rules = call.rules
    now = rules.incident_types.get(incident.kind or "")
    named = type_named(rules, nature) if nature and nature != "fire" else None
    if named and rules.incident_types[named].cards:
        incident.kind = named
    elif now is None or incident.kind == rules.fallback_type:
        incident.kind = _by_occupancy(rules, call.words) or incident.kind
    elif not now.fire and (nature == "fire" or not any(rules.cards[card].alarms[1:] for card in now.cards)):
        incident.kind = _by_occupancy(rules, call.words) or rules.fallback_type or incident.kind
