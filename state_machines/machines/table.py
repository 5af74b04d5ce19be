"""A transition table that holds no state of its own, so that what it governs stays plain data."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from types import SimpleNamespace
from typing import Generic, TypeVar

from transitions import Machine

S = TypeVar("S", bound=StrEnum)


class Table(Generic[S]):
    def __init__(self, name: str, initial: S, rows: Sequence[tuple[str, Iterable[S], S]]) -> None:
        """Each row is a trigger, the states that it moves from, and the state that it moves to."""
        self.name = name
        self.initial = initial
        self.rows = [(trigger, tuple(sources), target) for trigger, sources, target in rows]
        self._states = type(initial)
        self._machine = Machine(
            model=None,
            states=[state.value for state in self._states],
            initial=initial.value,
            auto_transitions=False,
        )
        for trigger, sources, target in self.rows:
            self._machine.add_transition(trigger, [source.value for source in sources], target.value)
        self._known: dict[tuple[S, str], S | None] = {}

    def after(self, state: S, trigger: str) -> S | None:
        """Where the trigger leads, or None when it does not apply in this state."""
        if (state, trigger) not in self._known:
            self._known[state, trigger] = self._fire(state, trigger)
        return self._known[state, trigger]

    def _fire(self, state: S, trigger: str) -> S | None:
        event, model = self._machine.events[trigger], SimpleNamespace(state=state.value)
        # Asked first, because a restatement is ordinary traffic and the library would raise or log a warning.
        return self._states(model.state) if state.value in event.transitions and event.trigger(model) else None
