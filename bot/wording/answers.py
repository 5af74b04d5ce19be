"""Short answers to plain questions, from the record alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

from bot.wording.card import card_text
from bot.wording.layout import loops, worksheet
from bot.wording.rundown import rundown
from state_machines.incident import Incident
from state_machines.net import Net
from state_machines.rules import Rules
from state_machines.turn import Voice


@dataclass(frozen=True)
class Answers:
    voice: Voice
    zone: tzinfo
    rules: Rules
    net: Net
    incident: Incident
    now: datetime

    def to(self, query: str, units: Sequence[str]) -> str:
        answers: dict[str, Callable[[], str]] = {
            "rundown": lambda: rundown(self.voice, self.rules, self.incident),
            "where": lambda: "\n".join(map(self._where, units)) or self._card(),
            "inside": self._inside,
            "par": self._par,
            "open": self._open,
            "elapsed": self._elapsed,
            "briefing": self._briefing,
            "todo": self._todos,
            "checklist": self._checklist,
        }
        return answers.get(query, self._card)()

    def _card(self) -> str:
        return card_text(worksheet(self.voice, self.rules, self.net, self.incident), self.zone)

    def _where(self, name: str) -> str:
        unit = self.incident.units.get(self.incident.resolve(name) or name)
        if unit is None:
            return self.voice.phrase("answer.not_here", unit=name)
        return self.voice.phrase(
            "answer.where",
            unit=unit.name,
            role=self.voice.phrase("name.command") if unit.name == self.incident.command else unit.role,
            status=unit.status,
            location=unit.location,
            supervisor=unit.supervisor,
            age=self.now - unit.since,
            assignment=unit.assignment,
        )

    def _inside(self) -> str:
        crews = [
            self.voice.phrase("answer.inside_unit", unit=u.name, location=u.location, age=self.now - u.inside_since)
            for u in self.incident.units.values()
            if u.inside_since
        ]
        return self.voice.phrase("answer.inside" if crews else "answer.nobody_inside", units=crews)

    def _par(self) -> str:
        roll = self.incident.roll_call
        if roll is None:
            return self.voice.phrase("answer.no_roll_call")
        return self.voice.phrase(
            "answer.par", at=roll.started_at, silent=roll.silent, missing=roll.missing, accounted=roll.accounted
        )

    def _todo_lines(self) -> list[str]:
        return [
            self.voice.phrase("todo.item", number=todo.number, text=todo.text, age=self.now - todo.since)
            for todo in self.incident.open_todos
            if self.incident.open
        ]

    def _todos(self) -> str:
        lines = self._todo_lines()
        return self.voice.phrase("todo.still" if lines else "answer.no_todos", items=lines)

    def _open(self) -> str:
        phrase, incident = self.voice.phrase, self.incident
        items = [
            phrase("loop.trouble", unit=t.unit, kind="mayday" if t.mayday else "distress") for t in incident.troubles
        ]
        if incident.roll_call and incident.roll_call.silent:
            items.append(phrase("loop.silent", units=incident.roll_call.silent))
        items += [loop.text for loop in loops(self.voice, self.net, incident)] + self._todo_lines()
        return phrase("answer.open" if items else "answer.nothing_open", items=items)

    def _elapsed(self) -> str:
        until, arrived_at = self.incident.closed_at or self.now, self.incident.arrived_at
        arrived = self.now - arrived_at if arrived_at else None
        return self.voice.phrase("answer.elapsed", age=until - self.incident.opened_at, arrived=arrived)

    def _briefing(self) -> str:
        incident = self.incident
        return self.voice.phrase(
            "answer.briefing", size_up=incident.size_up, staging=incident.staging, card=self._card()
        )

    def _checklist(self) -> str:
        phrase = self.voice.phrase
        lists = [
            phrase(
                "answer.checklist",
                unit=trouble.unit,
                items=[f"{'☑' if done else '☐'} {phrase(f'checklist.{item}')}" for item, done in trouble.checklist],
            )
            for trouble in self.incident.maydays
        ]
        return "\n".join(lists) or (self._todos() if self.incident.open_todos else phrase("answer.no_mayday"))
