"""What is due from the dispatcher. The bot does none of it, and holds each item until a person confirms it."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial

from nlp.reading import DISPATCH, Act, ActKind, Facet
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident, Todo
from state_machines.machines.unit import Status, is_role, kind_of
from state_machines.record import Button, FactKind, ReplyKind, Seat, Stage
from state_machines.rules import Chore, Rules
from state_machines.turn import Call, Phrasing, Timer, Turn, clip

ANY = "company"
"""A to-do's units may be kinds, which any new unit of that kind meets. This one is met by all but chiefs."""

TONES = ("toned", "tones", "dispatched")
"""The words that confirm a tone-out."""

_SLOWEST = 3
_MOST_MOVED = timedelta(minutes=5)
_JUST_TOLD_SECONDS = 59
_MOST_KEPT = 60
_MOST_NAMED = 3
_MOST_BUTTONS = 5
# Words are compared by their first five letters.
_COMMON = frozenset(
    ("the", "and", "for", "ha", "have", "been", "are", "wa", "that", "with", "out", "not", "from", "notif", "call",
     "calle", "reque", "done", "dispa", "ask", "plea", "send", "sent", "tell", "told")
)  # fmt: skip
_ANSWERED = re.compile(
    r"(?i)\s*((?:the )?(?:[\w&]+ ){0,2}?[\w&]+)(?: is| are|['’]s) "
    r"(?:en route|on (?:the|his|her|their) way|[\w -]{1,20} minutes out)"
)
_UNSURE = re.compile(r"(?i)\b(?:if|when|think|confirm|nobody|none|no|not)\b")
_TOLD = re.compile(r"(?i)\b(?:notified|advised)\b")
_CLAUSE = re.compile(r"[,;.](?!\d)|\b(?=but\b)")
_NOT_YET = re.compile(r"(?i)\b(?:not|no|still|yet|try\w*|will|next|unable|voicemail|on hold)\b|n['’]t\b|['’]ll\b")
_GENERAL = frozenset(("comma", "compa", "unit", "team", "alarm", "fire", "one", "two", "more"))


def add(
    turn: Turn,
    incident: Incident,
    text: str,
    words: Sequence[str] = (),
    units: Sequence[str] = (),
    quietly: bool = False,
) -> None:
    if any(todo.text == text for todo in incident.open_todos):
        return
    if not incident.open_todos:
        incident.todos_told_at, incident.todo_reminders = turn.now, 0
    turn.channel_state.todo_count += 1
    incident.todos.append(Todo(turn.channel_state.todo_count, text, turn.now, tuple(words), list(units)))
    # The state is stored whole at every step, so it must not grow without end. What is done goes first.
    if len(incident.todos) > _MOST_KEPT:
        incident.todos.remove(next((todo for todo in incident.todos if todo.done_at), incident.todos[0]))
    if not quietly:
        turn.new_todos.append(turn.channel_state.todo_count)
    turn.note(FactKind.TODO, value="added", detail=text)


def add_chores(turn: Turn, incident: Incident, chores: Sequence[Chore]) -> None:
    for chore in chores:
        if incident.once(f"chore {chore.text}"):
            add(turn, incident, chore.text, chore.words)


def announce(turn: Turn, incident: Incident) -> None:
    """A to-do is read out once at most. It stands on the incident's card, which is updated in place."""
    fresh = [todo for todo in incident.open_todos if todo.number in turn.new_todos]
    # A reminder waits its full time after the list has grown, and after an emergency.
    if fresh or not turn.channel_state.routine or any(fact.kind is FactKind.CHANNEL for fact in turn.facts):
        incident.todos_told_at = turn.now
    if fresh and not _dispatcher_heard_it(turn):
        # The standard notifications are known by a word each, and the card has them in full.
        asked = {chore.text for chore in turn.rules.working_fire.checklist if turn.rules.working_fire.ask_first}
        short = [todo for todo in fresh if todo.text in asked and todo.words]
        lines = [_item(turn, todo, _when_new(turn, incident, todo)) for todo in fresh if todo not in short]
        lines += [turn.phrase("todo.notify", items=[_item(turn, t, t.words[0]) for t in short])] if short else []
        text = turn.phrase("todo.new" if len(lines) > 1 else "todo.one", items=lines)
        turn.say(ReplyKind.TODO if isinstance(turn, Call) else ReplyKind.REMINDER, text, buttons=_buttons(turn, fresh))


def _item(turn: Turn, todo: Todo, text: str | None) -> str:
    return turn.phrase("todo.item", number=todo.number, text=text)


def _dispatcher_heard_it(turn: Turn) -> bool:
    """A person at Dispatch has just been asked for these units. Unless they answer, a reminder follows."""
    if not isinstance(turn, Call) or turn.setting.seat is not Seat.MONITOR or not turn.channel_state.routine:
        return False
    asked = turn.receiver == DISPATCH and turn.addressed and turn.has(ActKind.ALARM, ActKind.SPECIAL_CALL)
    # What a working fire sets going was not asked for in words, and a shortage is news.
    plain = any(fact.kind is FactKind.DISPATCHED for fact in turn.facts) and not turn.has(ActKind.WORKING)
    return asked and plain and not turn.short_of_units


def _when_new(turn: Turn, incident: Incident, todo: Todo) -> str:
    """Neither a list of units nor the place of staging is read out twice."""
    if len(todo.units) > 1 and todo.units == turn.told_units:
        return turn.phrase("todo.tone_them")
    staging = staging_of(turn.setting.voice, incident)
    if not (staging and todo.text.endswith(staging)):
        return todo.text
    first, text = incident.once(staging), todo.text.removesuffix(staging)
    if any(reply.kind is ReplyKind.REPEAT_BACK and str(incident.staging) in reply.text for reply in turn.replies):
        return text
    return todo.text if first else text + turn.phrase("todo.same_staging")


def as_it_stands(voice: Phrasing, incident: Incident, todo: Todo) -> str:
    """An open tone-out loses its units as they answer."""
    if todo.done_at or TONES[0] not in todo.words or not names_units(todo):
        return todo.text
    return voice.phrase("todo.tone", units=todo.units, staging=staging_of(voice, incident))


def staging_of(voice: Phrasing, incident: Incident) -> str | None:
    """What units are told of level 2 staging as they are toned."""
    return incident.staging and voice.phrase("todo.staging", place=incident.staging, channel=incident.staging_group)


def briefly(turn: Turn, names: Sequence[str]) -> str:
    """A few units by name, and more by their number."""
    return turn.phrase("name.units" if len(names) <= _MOST_NAMED else "name.count", units=names, count=len(names))


def _buttons(turn: Turn, todos: Sequence[Todo]) -> list[Button]:
    return [turn.button("button.done", number=todo.number) for todo in todos[:_MOST_BUTTONS]]


def _finish(turn: Turn, todo: Todo, by: str | None) -> None:
    todo.done_at, todo.done_by = turn.now, by
    turn.note(FactKind.TODO, by, "done", todo.text)


def overtaken(turn: Turn, incident: Incident, text: str) -> None:
    """Events have seen to it."""
    for todo in incident.open_todos:
        if todo.text == text:
            _finish(turn, todo, None)


def unit_answered(turn: Turn, incident: Incident, name: str, by: str | None = None) -> None:
    """`by` is whoever spoke for it."""
    for todo in incident.open_todos:
        if name in todo.units:
            todo.units.remove(name)
            if not todo.units:
                _finish(turn, todo, by or name)


def unit_joined(call: Call, incident: Incident, name: str) -> bool:
    """A unit that no to-do names meets the oldest request for its kind. False if there is none."""
    rules, kind = call.rules, kind_of(name)
    wants = [(todo, wanted) for todo in incident.open_todos for wanted in todo.units]
    met = [want for want in wants if rules.alike(want[1], kind)]
    met += [want for want in wants if want[1] == ANY and not rules.alike(kind, "Chief")]
    for todo, wanted in met[:1]:
        todo.units.remove(wanted)
        if not todo.units:
            _finish(call, todo, call.unit)
    return bool(met)


def names_units(todo: Todo) -> bool:
    return any(not is_role(name) for name in todo.units)


def withdraw(turn: Turn, incident: Incident, name: str) -> None:
    """The unit is no longer wanted, so nothing more is due about it."""
    for todo in incident.open_todos:
        if name in todo.units:
            todo.units.remove(name)
            if not todo.units:
                incident.todos.remove(todo)
                turn.note(FactKind.TODO, value="dropped", detail=todo.text)


def drop_unfilled(turn: Turn, incident: Incident) -> None:
    """The rest of the assignment is cancelled, so no unit is still to be found for it."""
    for todo in incident.open_todos:
        if todo.units and not names_units(todo):
            incident.todos.remove(todo)
            turn.note(FactKind.TODO, value="dropped", detail=todo.text)


def drop_all(turn: Turn, incident: Incident) -> None:
    for todo in incident.open_todos:
        turn.note(FactKind.TODO, value="dropped", detail=todo.text)


def hear(call: Call, incident: Incident) -> None:
    for act in call.each(ActKind.DONE) or _implied(call):
        named = {*act.units, *(concept.value for concept in call.reading.concepts if concept.facet is Facet.UNIT)}
        named |= {call.subject} if call.subject else set()
        confirmed = _confirmed(call, incident, act, named)
        for todo in confirmed:
            _finish(call, todo, call.unit)
            named = named | set(todo.units)
        for unit in (incident.units[name] for name in sorted(named) if name in incident.units):
            if unit.status is Status.DUE and not unit.toned:
                unit.toned, unit.due_at, unit.chased = True, call.now, 0
                unit_answered(call, incident, unit.name, call.unit)
        if confirmed:
            # A list that somebody is working needs no reminder yet.
            incident.todos_told_at = call.now
        if confirmed and call.setting.seat is Seat.MONITOR:
            continue  # The card shows it.
        if confirmed:
            # Words may have picked the wrong one, so that is said back. A number has not.
            by_number = act.details.count is not None
            items = [_item(call, todo, None if by_number else _gist(call, todo)) for todo in confirmed]
            call.say(ReplyKind.TODO, call.phrase("todo.done", items=items))
        elif act.details.count is not None:
            call.say(ReplyKind.SAY_AGAIN, call.phrase("todo.unknown", number=act.details.count))
        elif call.from_dispatch and _is_bare(call.words) and incident.open_todos:
            call.say(ReplyKind.SAY_AGAIN, call.phrase("todo.which", number=incident.open_todos[-1].number))


def _implied(call: Call) -> list[Act]:
    """A dispatcher tells of an agency's answer only once it has been called."""
    if not (call.from_dispatch and call.reading.body and _on_their_way(call.words)):
        return []
    of_a_unit = call.has(ActKind.STATUS, ActKind.DISPATCH) or any(c.facet is Facet.UNIT for c in call.reading.concepts)
    return [] if of_a_unit else [Act(ActKind.DONE, call.reading.body)]


def _on_their_way(words: str) -> list[str]:
    """The subject of each clause such as "the sheriff is en route"."""
    clauses = (part for part in _CLAUSE.split(words) if "?" not in part)
    return [found[1] for part in clauses if (found := _ANSWERED.match(part)) and not _UNSURE.search(found[1])]


def _done_in(call: Call) -> str:
    """ "Police notified, still trying the gas company" confirms only the police."""
    if not call.has(ActKind.DONE):
        return ",".join(f"{who} answered" for who in _on_their_way(call.words))
    # What follows "notified" tells of the agency's answer, and not of the call to it.
    return ",".join(part for part in _CLAUSE.split(call.words) if not _NOT_YET.search(_TOLD.split(part)[0]))


def _gist(turn: Turn, todo: Todo) -> str:
    """Enough of it to tell it from the rest."""
    if TONES[0] in todo.words:
        return turn.phrase("todo.the_tones") if todo.text.count(",") >= _MOST_NAMED else todo.text
    chores = (chore for chore in turn.rules.working_fire.checklist if chore.text == todo.text and chore.words)
    return next((chore.words[0] for chore in chores), todo.text)


def _is_bare(said: str) -> bool:
    return len(said.split()) == 1


def keyed(todo: Todo, said: str) -> list[str]:
    """Those of the to-do's own words that were said."""
    return [word for word in todo.words if mentions(said, word)]


def _shared(todo: Todo, said: str) -> set[str]:
    first, second = ({word[:5] for word in re.findall(r"[^\W\d]{3,}", text.casefold())} for text in (todo.text, said))
    return {word.removesuffix("s") for word in first} & {word.removesuffix("s") for word in second} - _COMMON


# The surest evidence first: its number, the units that it names, then its own words.
def _confirmed(call: Call, incident: Incident, act: Act, named: set[str]) -> list[Todo]:
    todos, said = incident.open_todos, _done_in(call)
    if act.details.count is not None:
        return [todo for todo in todos if todo.number == act.details.count]
    if _is_bare(said) and not named:
        return todos if call.from_dispatch and len(todos) == 1 else []
    # Several steps may be open for one silent unit, and the words confirm only one of them.
    if about := [todo for todo in todos if todo.units and set(todo.units) <= named]:
        return [max(about, key=lambda todo: (len(todo.units), len(_shared(todo, said))))]
    by_word = [todo for todo in todos if not names_units(todo) and keyed(todo, said)]
    loose = [(_shared(todo, said), todo) for todo in todos if not todo.words and not todo.units]
    loose = [(words, todo) for words, todo in loose if words - _GENERAL]
    best = max((len(words) for words, _ in loose), default=0)
    likely = [todo for words, todo in loose if len(words) == best]
    if len(likely) == 1 and (best > 1 or not by_word):
        # "Police command unit requested" is not the police for traffic.
        return likely + [t for t in by_word if not all(mentions(likely[0].text, word) for word in keyed(t, said))]
    return by_word or [todo for todo in todos if todo.units and keyed(todo, said) and not named][-1:]


def _wait(incident: Incident, rules: Rules) -> timedelta:
    """Each reminder waits twice as long as the last, so that a list nobody works does not fill the channel."""
    # What has been chased once and is still open when the fire is under control takes the slowest pace.
    settled = incident.todo_reminders and incident.stage is Stage.UNDER_CONTROL
    doublings = _SLOWEST if settled else min(incident.todo_reminders, _SLOWEST)
    return timedelta(minutes=rules.dispatch.reminder_minutes * 2**doublings)


def _is_near(incident: Incident, rules: Rules, at: datetime) -> bool:
    """Whether the next reminder may go out at this time in place of its own."""
    wait = _wait(incident, rules)
    return incident.todos_told_at is not None and abs(incident.todos_told_at + wait - at) <= min(wait, _MOST_MOVED)


def timers(incident: Incident, rules: Rules) -> Iterator[Timer]:
    if not (incident.todos_told_at and incident.open_todos):
        return
    # Apparatus that may not have been toned cannot wait for the next elapsed time.
    wanted = any(set(todo.units) - set(incident.move_ups_due) for todo in incident.open_todos)
    pressing = wanted and not incident.todo_reminders
    if pressing or not (incident.elapsed and _is_near(incident, rules, incident.elapsed.next_at)):
        yield Timer(incident.todos_told_at + _wait(incident, rules), "todo", incident, partial(_remind, incident))


def with_elapsed_time(turn: Turn, incident: Incident) -> tuple[list[str], list[Button]]:
    """A reminder that is due about now goes out in the same message."""
    just_told = turn.within(_JUST_TOLD_SECONDS, incident.todos_told_at)
    if just_told or not (
        incident.open_todos and turn.channel_state.routine and _is_near(incident, turn.rules, turn.now)
    ):
        return [], []
    return [_reminder(turn, incident)], _buttons(turn, incident.open_todos)


def _remind(incident: Incident, turn: Turn) -> None:
    said = _reminder(turn, incident)
    # In an emergency the reminder is dropped and not held: the next one says the same.
    if turn.channel_state.routine:
        turn.say(ReplyKind.REMINDER, said, buttons=_buttons(turn, incident.open_todos))


def _reminder(turn: Turn, incident: Incident) -> str:
    incident.todos_told_at = turn.now
    incident.todo_reminders += 1
    oldest, *rest = incident.open_todos
    toning = TONES[0] in oldest.words
    text = turn.phrase("todo.tone", units=briefly(turn, oldest.units)) if toning else clip(_gist(turn, oldest), 80)
    return turn.phrase("todo.remind", number=oldest.number, text=text, more=len(rest) or None)
