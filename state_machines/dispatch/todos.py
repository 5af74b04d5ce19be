"""What is due from the dispatcher. The bot does none of it, and holds each item until a person confirms it."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial

from nlp.reading import Act, ActKind, Facet
from state_machines.incident import Incident, Todo
from state_machines.record import FactKind, ReplyKind
from state_machines.rules import Chore, Rules
from state_machines.turn import Call, Timer, Turn

_MOST_KEPT = 60
_MOST_BUTTONS = 5
_COMMON = frozenset(
    ("the", "and", "for", "has", "have", "been", "are", "was", "that", "with", "out", "not", "from", "notify", "call",
     "notified", "called", "page", "tone", "request", "requested", "done", "command", "dispatch", "asks", "please")
)  # fmt: skip


def add(turn: Turn, incident: Incident, text: str, words: Sequence[str] = (), units: Sequence[str] = ()) -> None:
    if any(todo.text == text for todo in incident.open_todos):
        return
    turn.net.todo_count += 1
    incident.todos.append(Todo(turn.net.todo_count, text, turn.now, tuple(words), list(units)))
    if len(incident.todos) > _MOST_KEPT:
        incident.todos.remove(next((todo for todo in incident.todos if todo.done_at), incident.todos[0]))
    turn.new_todos.append(turn.net.todo_count)
    turn.note(FactKind.TODO, value="added", detail=text)


def add_chores(turn: Turn, incident: Incident, chores: Sequence[Chore]) -> None:
    for chore in chores:
        if incident.once(f"chore {chore.text}"):
            add(turn, incident, chore.text, chore.words)


def announce(turn: Turn, incident: Incident) -> None:
    if fresh := [todo for todo in incident.open_todos if todo.number in turn.new_todos]:
        incident.todos_told_at, incident.todo_reminders = turn.now, 0
        _list(turn, ReplyKind.TODO, "todo.new", fresh)


def _list(turn: Turn, kind: ReplyKind, topic: str, todos: Sequence[Todo]) -> None:
    lines = [turn.phrase("todo.item", number=t.number, text=t.text, age=turn.now - t.since or None) for t in todos]
    buttons = [turn.button("button.done", number=todo.number) for todo in todos[:_MOST_BUTTONS]]
    turn.say(kind, turn.phrase(topic, items=lines), buttons=buttons)


def _finish(turn: Turn, todo: Todo, by: str | None) -> None:
    todo.done_at, todo.done_by = turn.now, by
    turn.note(FactKind.TODO, by, "done", todo.text)


def unit_answered(turn: Turn, incident: Incident, name: str) -> None:
    for todo in incident.open_todos:
        if name in todo.units:
            todo.units.remove(name)
            if not todo.units:
                _finish(turn, todo, name)


def withdraw(turn: Turn, incident: Incident, name: str) -> None:
    """The unit is no longer wanted, so nothing more is due about it."""
    for todo in incident.open_todos:
        if name in todo.units:
            todo.units.remove(name)
            if not todo.units:
                incident.todos.remove(todo)
                turn.note(FactKind.TODO, value="dropped", detail=todo.text)


def drop_all(turn: Turn, incident: Incident) -> None:
    for todo in incident.open_todos:
        turn.note(FactKind.TODO, value="dropped", detail=todo.text)


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(ActKind.DONE):
        confirmed = _confirmed(call, incident, act)
        for todo in confirmed:
            _finish(call, todo, call.unit)
            for unit in (incident.units[name] for name in todo.units if name in incident.units):
                if not unit.toned:
                    unit.toned, unit.due_at = True, call.now
        if confirmed:
            items = [call.phrase("todo.item", number=todo.number, text=todo.text) for todo in confirmed]
            call.say(ReplyKind.TODO, call.phrase("todo.done", items=items))
        elif act.details.count is not None:
            call.say(ReplyKind.SAY_AGAIN, call.phrase("todo.unknown", number=act.details.count))


def _telling(text: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[^\W\d]{3,}", text.casefold()) if word not in _COMMON}


def _confirmed(call: Call, incident: Incident, act: Act) -> list[Todo]:
    todos = incident.open_todos
    if act.details.count is not None:
        return [todo for todo in todos if todo.number == act.details.count]
    said = call.words.casefold()
    units = {*act.units, *(concept.value for concept in call.reading.concepts if concept.facet is Facet.UNIT)}
    keyed = [t for t in todos if any(re.search(rf"\b{re.escape(word.casefold())}\b", said) for word in t.words)]
    keyed += [todo for todo in todos if todo.units and set(todo.units) <= units and todo not in keyed]
    if keyed:
        return keyed
    shared = [(len(_telling(t.text) & _telling(said)), t) for t in todos if not t.words and not t.units]
    best = max((count for count, _ in shared), default=0)
    likely = [todo for count, todo in shared if count == best > 0]
    return likely if len(likely) == 1 else []


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    if incident.todos_told_at and incident.open_todos:
        # Each reminder waits twice as long as the last, so that a list nobody works does not fill the channel.
        minutes = rules.dispatch.reminder_minutes * 2 ** min(incident.todo_reminders, 3)
        yield Timer(incident.todos_told_at + timedelta(minutes=minutes), "todo", incident, partial(_remind, incident))


def _remind(incident: Incident, turn: Turn) -> None:
    incident.todos_told_at = turn.now
    incident.todo_reminders += 1
    _list(turn, ReplyKind.REMINDER, "todo.still", incident.open_todos)
