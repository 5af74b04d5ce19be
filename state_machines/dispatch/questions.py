"""Answers to the question that stands: a yes, a no, or the items of the working-fire checklist that are wanted."""

import re
from collections.abc import Iterator
from functools import partial

from nlp.accountability import StandDown
from nlp.reading import ActKind
from state_machines.channel_state import ChannelState, Question
from state_machines.dispatch import alarms
from state_machines.dispatch.call_types import mentions
from state_machines.incident import Incident
from state_machines.record import ReplyKind, Seat
from state_machines.safety import alerts, troubles
from state_machines.scene import releases
from state_machines.stand_downs import gate
from state_machines.turn import Call, Timer

# Command's answer about the working-fire checklist: all of it, none of it, or the items that it names.

_TURNS = re.compile(
    r"\b(?:(?P<out>(?:everything|all|all of (?:it|them)) but|except|minus|without|skip|hold off|leave (?:out|off)"
    r"|(?:do not|don'?t|no) need|not|no(?![,.]|\s+just|\s+only))|(?P<only>just|only|all (?:i|we) (?:want|need)))\b",
    re.IGNORECASE,
)
_ALL = re.compile(
    r"\b(everything|all of (it|them)|the rest|the works"
    r"|(make|do|start|all) (the|all|those) (\w+ ){0,3}notifications)\b",
    re.I,
)
_THATS_ALL = re.compile(r"\b(is|are|that['’]?s) (all|it|enough)\b(?! (clear|out|off|shut|secure))", re.IGNORECASE)
_YES_TO = re.compile(r"(yes|yeah|yep|affirmative) (to|on|for)\b", re.IGNORECASE)
_AGREED = re.compile(
    r"(?i)\b(?:(?:yes|yeah|yep|affirmative) (?:to|on|for)|go ahead (?:with|on)|make|do|run|start)"
    r" (?:all )?(?:the|those|your) (?:\w+ ){0,3}(?:notifications|check ?list)\b"
)
_SENDS_FOR = re.compile(r"(?i)\b(?:call|get|send|notify|request)\b")
_DECLINES_THE_REST = re.compile(r"(?i)(?:n['’]t|not|no) need (?:for )?(?:all|every|the rest)")
_BOX = ("box", "first alarm")
_ITS_NAMES = ("checklist", "check list", "notification", "notifications")


def picks_from_checklist(call: Call) -> bool:
    """Whether Command names items of the checklist while the question stands."""
    asked = call.channel_state.question
    if asked is None or asked.topic != "checklist" or not call.as_command or not call.for_dispatch:
        return False
    return _YES_TO.match(call.words) is not None or _speaks_of_checklist(call)


def _speaks_of_checklist(call: Call) -> bool:
    keys = [word for chore in call.rules.working_fire.checklist for word in chore.words]
    return bool(_ALL.search(call.words)) or any(mentions(call.words, key) for key in (*keys, *_BOX, *_ITS_NAMES))


def timers(channel_state: ChannelState, incident: Incident) -> Iterator[Timer]:
    asked = channel_state.question
    if incident.checklist_due and asked and (asked.topic, asked.incident) == ("checklist", incident.number):
        yield Timer(incident.checklist_due, "prompt", incident, partial(alarms.ask_about_checklist, incident))


def _hear_checklist(call: Call, incident: Incident, answer: str | None) -> bool:
    """False when the words are no answer to it."""
    wanted, refused = _split(call.words)
    chores = call.rules.working_fire.checklist

    def named(words: str) -> list[bool]:
        keys = [*(chore.words or (chore.text,) for chore in chores), _BOX]
        return [any(mentions(words, key) for key in each) for each in keys]

    picked, left_out, yes_to = named(wanted), named(refused), _YES_TO.match(call.words)
    # "Yes to the gas" is a yes to the gas alone.
    answer = answer or (("no" if any(picked) and not _ALL.search(call.words) else "yes") if yes_to else None)
    answer = answer or ("yes" if _AGREED.search(wanted) and not call.has(ActKind.QUESTION) else None)
    only = any(turn["only"] for turn in _TURNS.finditer(call.words)) or bool(_THATS_ALL.search(call.words))
    everything = (
        bool(_ALL.search(call.words))
        and not _DECLINES_THE_REST.search(call.words)
        and not call.has(ActKind.RELEASE, ActKind.WORKING, ActKind.BENCHMARK)
    )
    # With no yes or no, a report that mentions the gas is no answer.
    chosen = only or (_SENDS_FOR.search(wanted) is not None and _DECLINES_THE_REST.search(call.words) is not None)
    chosen |= len(call.words.split()) <= 2 * sum(picked) + 1
    if answer is None and not (any(picked) and chosen) and not (everything and (any(left_out) or not call.heard)):
        return False
    whole = (answer == "yes" or everything) and not (only and any(picked)) and answer != "no"
    taken = [(whole or is_picked) and not is_left_out for is_picked, is_left_out in zip(picked, left_out, strict=True)]
    only_these = [chore for chore, is_taken in zip(chores, taken, strict=False) if is_taken]
    if all(taken[:-1]):
        call.understand("heard.checklist")
    elif only_these:
        call.understand("heard.checklist_part", items=[(chore.words or (chore.text,))[0] for chore in only_these])
    else:
        call.understand("heard.declined")
    alarms.run_checklist(call, incident, only_these, box=taken[-1])
    # A person at the desk who has had the answer at first hand needs only the card.
    if (
        call.setting.seat is Seat.MONITOR
        and alarms.CHECKLIST_ASKED not in incident.prompted
        and not call.short_of_units
    ):
        call.new_todos.clear()
    for part in call.reading.unread:
        words = call.reading.words(part.span)
        if any(named(words)) or _ALL.search(words) or _AGREED.search(words):
            call.settled.append(part.span)
    return True


def _split(words: str) -> tuple[str, str]:
    """What is asked for, and what is refused. A refusal runs to the next "just" or "only", or the sentence's end."""
    wanted, refused = list[str](), list[str]()
    for sentence in re.split(r"[.;]|,\s*(?=but|send|call|get)", words):
        start, refusing = 0, False
        for turn in _TURNS.finditer(sentence):
            (refused if refusing else wanted).append(sentence[start : turn.start()])
            start, refusing = turn.end(), bool(turn["out"])
        (refused if refusing else wanted).append(sentence[start:])
    return " ".join(wanted), " ".join(refused)


# A yes or a no to the question that stands.

_GOING_ON = re.compile(r"\b(continu\w+|keep (going|coming)|check it)\b", re.IGNORECASE)
# A late "yes" is likelier to answer something else, so a question lapses. Command has most to do at first.
_STANDS_SECONDS = {
    "checklist": 300, "late_mayday": 300, "is_mayday": 60, "alarm": alarms.CONFIRM_SECONDS,
    "upgrade": 60, "release": 60, "cancel": 120,
}  # fmt: skip


def hear(call: Call, incident: Incident) -> None:
    question, answer = call.channel_state.question, call.find(ActKind.ANSWER)
    if question is None or question.incident != incident.number or call.answered:
        return
    if question.topic not in _STANDS_SECONDS or not call.within(_STANDS_SECONDS[question.topic], question.at):
        return
    if incident.checklist_due and question.topic == "checklist":
        # Until somebody has spoken of the checklist, a yes is to something else.
        if not _speaks_of_checklist(call) or not (call.from_dispatch or call.as_command) or call.has(ActKind.WORKING):
            return
        if call.from_dispatch:
            incident.checklist_due = None
    if not _is_asked(call, incident, question):
        return
    if question.topic == "checklist":
        # A question that these very words brought about is still to be answered.
        asked_now = any(reply.kind is ReplyKind.PROMPT for reply in call.replies) and call.has(ActKind.WORKING)
        if not asked_now and _hear_checklist(call, incident, answer.value if answer else None):
            call.channel_state.question = incident.checklist_due = None
        return
    if answer is None and question.topic == "cancel" and _GOING_ON.search(call.words):
        call.channel_state.question = None
        call.understand("heard.continuing")
    if answer is None:
        return
    call.channel_state.question = None
    if question.topic in ("upgrade", "release", "cancel"):
        if answer.value == "no":
            call.understand("heard.no_change")
        elif question.topic == "upgrade":
            alarms.take_suggestion(call, incident, question.words or "")
        elif question.topic == "release":
            releases.release(call, incident, [question.unit or ""], answer)
        elif gate.close(call, incident):
            call.say(ReplyKind.ANNOUNCEMENT, call.phrase("command.cancelled"))
    elif question.topic == "alarm":
        if answer.value == "yes" and (level := int(question.words or 0)) > incident.alarm:
            alarms.strike(call, incident, level)
        elif answer.value == "no":
            call.understand("heard.alarm_stays")
    elif answer.value == "yes" and all(question.unit not in (None, t.unit) for t in incident.maydays):
        doubts = [trouble for trouble in reversed(incident.troubles) if not trouble.mayday]
        trouble = next((t for t in doubts if question.unit in (None, t.unit, t.reporter) or t.unit is None), None)
        if trouble is None:
            trouble = troubles.begin(call, incident, question.unit)
            trouble.words = question.words or trouble.words
        # A crew that reported somebody else's trouble is not itself the crew in trouble.
        trouble.unit = trouble.unit or (None if trouble.reporter == question.unit else question.unit)
        troubles.declare(call, incident, trouble, None)
        gate.hear(call, incident, StandDown.ACKNOWLEDGE)


def _is_asked(call: Call, incident: Incident, question: Question) -> bool:
    if question.topic == "is_mayday":
        return question.unit in (None, call.unit) or call.as_command
    talking_to_a_crew = call.answering and call.exchange is not None and call.exchange.open
    if question.topic in ("upgrade", "cancel"):
        decides = call.as_command or (incident.leader is None and (incident.has(call.unit) or call.from_dispatch))
        own_word = question.topic == "cancel" and call.from_dispatch
        return call.for_dispatch and not talking_to_a_crew and decides and not (own_word or call.guessed)
    if question.topic == "release":
        return call.for_dispatch and not talking_to_a_crew and call.as_command
    if question.topic == "alarm":
        return call.for_dispatch and not talking_to_a_crew and (call.unit == question.unit or call.as_command)
    return call.for_dispatch and not talking_to_a_crew and alerts.may_answer(call, incident, None)
