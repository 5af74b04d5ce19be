"""Picks the units due from box cards and the roster."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from state_machines.incident import Incident
from state_machines.machines.unit import Status, kind_of
from state_machines.rules import BoxCard, IncidentType, Level, Rules
from state_machines.turn import Turn


def mentions(text: str, words: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(words)}(?!\w)", text, re.IGNORECASE) is not None


def type_named(rules: Rules, text: str) -> str | None:
    """The incident type whose longest phrase is in the words."""
    fits = [(len(w), name) for name, kind in rules.incident_types.items() for w in kind.words if mentions(text, w)]
    return max(fits, key=lambda fit: fit[0])[1] if fits else None


def type_of(rules: Rules, incident: Incident) -> IncidentType | None:
    return rules.incident_types.get(incident.kind or rules.fallback_type or "")


def card_for(rules: Rules, incident: Incident) -> BoxCard | None:
    kind = type_of(rules, incident)
    for card in (rules.cards[name] for name in (kind.cards if kind else ())):
        if not card.areas or any(mentions(incident.address or incident.name or "", area) for area in card.areas):
            return card
    return None


def alike(rules: Rules, first: str, second: str) -> bool:
    return first == second or any(first in kinds and second in kinds for kinds in rules.dispatch.alike)


@dataclass
class Draw:
    """Units being picked for one incident, with what had to be passed over and what could not be found."""

    turn: Turn
    incident: Incident
    minus: Sequence[str] = ()
    units: list[tuple[str, int]] = field(default_factory=list)
    covers: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    short: list[tuple[str, int]] = field(default_factory=list)

    def fill(self, level: Level, alarm: int) -> None:
        rules = self.turn.rules
        for name in level.units:
            if not self._left_out(name):
                self.named(name, alarm)
        for kind, count in level.kinds.items():
            if not self._left_out(kind):
                have = sum(alike(rules, kind_of(name), kind) for name in self._coming()) if alarm <= 1 else 0
                self.of_kind(kind, count - have, alarm)

    def of_kind(self, kind: str, count: int, alarm: int, agency: str | None = None) -> list[str]:
        rules, found = self.turn.rules, list[str]()
        for name in self._due_order(agency):
            if len(found) >= count:
                break
            if not alike(rules, kind_of(name), kind) or self._taken(name):
                continue
            if reason := self.why_not(name):
                self._pass_over(name, reason)
            else:
                found.append(name)
        self.units += [(name, alarm) for name in found]
        if len(found) < count:
            self.short.append((kind, count - len(found)))
        return found

    def why_not(self, name: str) -> str | None:
        elsewhere = self.turn.elsewhere()
        unit = self.incident.units.get(name)
        if name in elsewhere.out_of_service or (unit and unit.status is Status.OUT_OF_SERVICE):
            return "out_of_service"
        others = (incident for incident in self.turn.net.open_incidents if incident is not self.incident)
        return "committed" if name in elsewhere.committed or any(other.has(name) for other in others) else None

    def named(self, name: str, alarm: int) -> None:
        unit = self.incident.units.get(name)
        reason = None if self._taken(name) else self.why_not(name)
        if reason:
            self._pass_over(name, reason)
        if reason or name in self.covers or (unit and unit.active and unit.covering):
            self.covers += self.of_kind(kind_of(name), 1, alarm)
        elif name not in self._coming():
            self.units.append((name, alarm))

    def _pass_over(self, name: str, reason: str) -> None:
        words = self.turn.phrase(f"passed_over.{reason}", unit=name)
        if words not in self.passed_over:
            self.passed_over.append(words)

    def _left_out(self, wanted: str) -> bool:
        return any(wanted == said or alike(self.turn.rules, kind_of(wanted), said) for said in self.minus)

    def _coming(self) -> list[str]:
        return [*(unit.name for unit in self.incident.units.values() if unit.active), *(name for name, _ in self.units)]

    def _taken(self, name: str) -> bool:
        unit = self.incident.units.get(name)
        sent_home = unit is not None and unit.status is Status.RELEASED
        return sent_home or name in self._coming() or name in self.incident.move_ups

    def _due_order(self, agency: str | None) -> list[str]:
        rules = self.turn.rules
        if agency is not None:
            return [unit for name, units in rules.roster.items() if mentions(name, agency) for unit in units]
        card = card_for(rules, self.incident)
        on_card = [unit for level in (card.alarms if card else ()) for unit in level.units]
        return list(dict.fromkeys([*on_card, *rules.units]))
