"""Short answers to plain questions, from the record alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

from bot.wording.card import card_text
from bot.wording.phrasebook import checked
from bot.wording.rundown import rundown
from bot.wording.worksheet import lay_out, loops
from state_machines import ledger
from state_machines.channel_state import ChannelState
from state_machines.dispatch.todos import as_it_stands
from state_machines.incident import Incident
from state_machines.machines.unit import Unit
from state_machines.rules import Rules
from state_machines.safety import alerts
from state_machines.turn import Phrasing

_CREW = ("heads", "names", "place", "placed_at", "task", "supervisor", "air", "air_at", "par_at")


@dataclass(frozen=True)
class Answers:
    voice: Phrasing
    zone: tzinfo
    rules: Rules
    channel_state: ChannelState
    incident: Incident
    now: datetime

    def to(self, query: str, units: Sequence[str]) -> str:
        answers: dict[str, Callable[[], str]] = {
            "rundown": lambda: rundown(self.voice, self.rules, self.incident, only=units),
            "after_alarm": self._after_alarm,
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

    def _after_alarm(self) -> str:
        units = rundown(self.voice, self.rules, self.incident, least_alarm=self.incident.rundown_from or 0)
        # Once staging has a place, its channel has been given with that.
        group = None if self.incident.staging else self.incident.staging_group
        return self.voice.phrase("rundown.after_alarm", units=units, group=group)

    def _card(self) -> str:
        return card_text(lay_out(self.voice, self.rules, self.channel_state, self.incident), self.zone)

    def _where(self, name: str) -> str:
        name = self.incident.resolve(name) or name
        unit = self.incident.units.get(name)
        if unit is None:
            return " ".join([self.voice.phrase("answer.not_here", unit=name), *self._troubles(name)])
        parts = [self.incident.units[part] for part in self.incident.parts_of(name) if self.incident.units[part].apart]
        return "\n".join(self._crew(each) if each.inside_since else self._outside(each) for each in (unit, *parts))

    def _outside(self, unit: Unit) -> str:
        where = self.voice.phrase(
            "answer.where",
            unit=unit.name,
            role=self._role(unit),
            status=unit.status,
            location=unit.location,
            supervisor=unit.supervisor,
            age=self.now - unit.since,
            assignment=unit.assignment,
        )
        return " ".join([where, *self._troubles(unit.name)])

    def _role(self, unit: Unit) -> str | None:
        return self.voice.phrase("name.command") if unit.name == self.incident.command else unit.role

    def _crew(self, unit: Unit) -> str:
        crew = ledger.crew(self.incident, self.rules, unit)
        troubles = self._troubles(unit.name)
        return self.voice.phrase(
            "answer.inside_unit",
            unit=crew.name,
            role=self._role(unit),
            age=self.now - (crew.inside_since or self.now),
            troubles=troubles,
            **{key: getattr(crew, key) for key in _CREW},
        )

    def _troubles(self, unit: str | None) -> list[str]:
        return [
            self.voice.phrase(
                "answer.in_trouble",
                mayday=self.voice.phrase("answer.mayday") if trouble.mayday else None,
                who=alerts.name(self.voice, self.incident, trouble),
                place=trouble.slots.get("location"),
                placed_at=trouble.located_at,
                air=trouble.slots.get("air"),
                air_at=trouble.air_at,
            )
            for trouble in self.incident.troubles
            if trouble.unit == unit
        ]

    def _inside(self) -> str:
        units = ledger.inside(self.incident)
        listed = self.voice.phrase("answer.inside", units=[self._crew(unit) for unit in units]) if units else None
        # Somebody in trouble may be inside with a crew that never said it was, or with none that is known.
        others = dict.fromkeys(t.unit for t in self.incident.troubles if t.unit not in {unit.name for unit in units})
        lines = [line for unit in others for line in self._troubles(unit)]
        return "\n".join([listed or self.voice.phrase("answer.nobody_inside"), *lines])

    def _par(self) -> str:
        roll = self.incident.roll_call
        if roll is None:
            return self.voice.phrase("answer.no_roll_call")
        return self.voice.phrase(
            "answer.par", at=roll.started_at, silent=roll.silent, missing=roll.missing, accounted=roll.accounted
        )

    def _todo_lines(self) -> list[str]:
        return [
            self.voice.phrase(
                "todo.item",
                number=todo.number,
                text=as_it_stands(self.voice, self.incident, todo),
                age=self.now - todo.since,
            )
            for todo in self.incident.open_todos
            if self.incident.open
        ]

    def _todos(self) -> str:
        lines = self._todo_lines()
        return self.voice.phrase("todo.still" if lines else "answer.no_todos", items=lines)

    def _open(self) -> str:
        phrase, incident = self.voice.phrase, self.incident
        items = [
            phrase("loop.mayday" if t.mayday else "loop.distress", who=alerts.name(self.voice, incident, t))
            for t in incident.troubles
        ]
        if incident.roll_call and incident.roll_call.silent:
            items.append(phrase("loop.silent", units=incident.roll_call.silent))
        items += [loop.text for loop in loops(self.voice, self.channel_state, incident)] + self._todo_lines()
        return phrase("answer.open" if items else "answer.nothing_open", items=items)

    def _elapsed(self) -> str:
        until, arrived_at = self.incident.closed_at or self.now, self.incident.arrived_at
        arrived = self.now - arrived_at if arrived_at else None
        return self.voice.phrase("answer.elapsed", age=until - self.incident.opened_at, arrived=arrived)

    def _briefing(self) -> str:
        incident = self.incident
        size_up = None if "initial" in incident.reports else incident.size_up
        slots = {"size_up": size_up, "staging": incident.staging, **incident.reports}
        return self.voice.phrase("answer.briefing", card=self._card(), **slots)

    def _checklist(self) -> str:
        phrase = self.voice.phrase
        lists = [
            phrase(
                "answer.checklist",
                unit=alerts.name(self.voice, self.incident, trouble),
                items=[checked(phrase(f"checklist.{item}"), done) for item, done in trouble.checklist],
            )
            for trouble in self.incident.maydays
        ]
        return "\n".join(lists) or (self._todos() if self.incident.open_todos else phrase("answer.no_mayday"))
