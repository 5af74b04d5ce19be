"""What the bot says about itself: who it takes people for, gaps in its listening, and its own failures."""

from collections.abc import Sequence
from datetime import timedelta
from zoneinfo import ZoneInfo

from state_machines.record import Fact, FactKind, Flag, Priority, Reply, ReplyKind, Step

COMMANDS = "The commands are status, run-down, help, iam CALL SIGN, undo and close."
UNKNOWN_COMMAND = f"That is not a command. {COMMANDS}"
NOT_A_CALL_SIGN = "That is not a call sign that I know. Try: iam Engine 3"
UNKNOWN_PERSON = "I do not know your unit yet. Try: iam Engine 3"
SUPERVISORS_ONLY = "This channel only hears of maydays and emergency traffic. Use the incident's channel."
FAILED = (
    "I failed on that message. It is kept in the record, but I have not acted on it. Say again, or pass it by voice."
)
TIMERS_FAILED = "My timers have failed in this channel. Keep time and repeat any alert by voice until I say otherwise."
TIMERS_MENDED = "My timers are running again."
DATABASE_DOWN = (
    "I cannot use my database. I am holding your messages and will still alert once on a mayday or an evacuation. "
    "Answers, timers and repeat alerts have stopped until I say otherwise."
)
DATABASE_BACK = "My database is back, and the messages that I held are in the record."


def known_as(unit: str) -> str:
    return f"I have you as {unit}."


def not_a_scribe(named: str, own: str | None) -> str:
    taken = f"I took the words as {own}'s" if own else "I took the words as your own"
    return f"Only this department's scribes may speak for another unit, so {taken}, not {named}'s."


def unreadable(why: str) -> str:
    cause = f" ({why.rstrip('.')})" if why else ""
    return f"I could not read a message here{cause}. Type it again. If it is urgent, pass it by radio too."


def flag_note(flags: Sequence[Flag]) -> str:
    return "\n".join(f"{flag.reason} {flag.advice}".strip() for flag in flags)


def delayed(text: str, age: timedelta) -> str:
    return f"{text}\n(Delayed: I could not send this for {_span(age)}.)"


def aged(text: str, age: timedelta) -> str:
    return f"{text}\n(Sent {_span(age)} ago. I cannot tell whether it has been cleared.)"


def unread_mayday(words: str) -> Reply:
    """The last resort, when even reading the words failed."""
    text = f"POSSIBLE MAYDAY. I could not read this message, and it has the word in it: {words[:500]}"
    return Reply(ReplyKind.MAYDAY_ALERT, text, Priority.MAYDAY)


def for_supervisors(where: str, text: str) -> str:
    return f"{where}: {text}"


def all_clear(fact: Fact) -> str | None:
    """What supervisors are told when a fact ends something that they were alerted to."""
    if fact.kind is FactKind.MAYDAY and fact.value == "cleared":
        return f"{_mayday(fact)} is cleared."
    if fact.kind is FactKind.CHANNEL and fact.value == "routine":
        return "Back to routine traffic."
    return None


def report_failed(incident_id: int) -> str:
    return f"The incident has ended, but I could not write its review. Try: fireground review --incident {incident_id}"


def caught_up(late: Sequence[Step], zone: ZoneInfo) -> str:
    """One line for the replies that were dropped, and one for each grave thing that no standing alert will tell."""
    first = f"{min(step.at for step in late).astimezone(zone):%H:%M}"
    count = "1 message" if len(late) == 1 else f"{len(late)} messages"
    lines = [f"I caught up late on {count}, from {first}, and have not answered. Say again anything still needed."]
    for step in late:
        at = f"{step.at.astimezone(zone):%H:%M}"
        for fact in step.facts:
            if fact.kind is FactKind.EVACUATION:
                lines.append(f"{at}: {fact.unit or 'someone'} ordered an evacuation.")
            elif fact.kind is FactKind.MAYDAY and fact.value == "cleared":
                lines.append(f"{at}: {_mayday(fact)} was cleared.")
    return "\n".join(lines)


def _mayday(fact: Fact) -> str:
    return f"{fact.unit}'s mayday" if fact.unit else "The mayday"


def _span(age: timedelta) -> str:
    seconds = int(age.total_seconds())
    if seconds < 120:
        return f"{seconds} s"
    return f"{seconds // 60} min" if seconds < 7200 else f"{seconds // 3600} h"
