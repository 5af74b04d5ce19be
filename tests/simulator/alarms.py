"""Follows the maydays and distresses that the bot holds, and works out whose each one is."""

from dataclasses import dataclass

from tests.simulator import observing


@dataclass
class Alarm:
    unit: str | None
    person: str | None
    """None when nobody in trouble is left for it to be about."""
    acknowledged: bool = False
    open: bool = True


class Alarms:
    def __init__(self):
        self._by_number = {}

    def of(self, person):
        return next((alarm for alarm in self._by_number.values() if alarm.open and alarm.person == person), None)

    def sounding(self, person):
        alarm = self.of(person)
        return alarm is not None and not alarm.acknowledged

    def follow(self, line, steps):
        """Gives what happened to which alarm: "opened", "acknowledged", "cleared" or "lapsed"."""
        changes = []
        for fact in observing.facts(steps, "mayday", "distress"):
            alarm = self._by_number.get(fact.detail)
            if fact.value == "declared" and alarm is None:
                alarm = self._by_number[fact.detail] = Alarm(fact.unit, self._whose(line, fact.unit))
                changes.append(("opened", alarm))
            elif fact.value == "declared":
                alarm.open = True
            elif alarm is not None:
                alarm.acknowledged, alarm.open = True, fact.value == "acknowledged"
                changes.append((fact.value, alarm))
        return changes

    def _whose(self, line, unit):
        free = [t.person for t in line.truth.in_trouble if unit in (None, t.crew) and self.of(t.person) is None]
        return line.reports if line.reports in free else next(iter(free), None)
