"""Requests and notices to Dispatch that no other rule sees to. They go to the dispatcher in the speaker's own words."""

import re

from nlp.acts import ALARMS, Trait, kinds, label_of
from nlp.reading import DISPATCH, ActKind, Span, Unread
from state_machines.dispatch import todos
from state_machines.incident import Benchmark, Incident
from state_machines.record import FactKind, ReplyKind, Seat
from state_machines.turn import Call, clip, overlap

K = ActKind
_ERRAND = re.compile(r"(?:^|\bplease (?:do )?)(?:call|notify|page|contact|request)\b", re.IGNORECASE)
_DECLINES = re.compile(
    r"(?i)(?:^|, )(?:i |we )?(?:do not|don['’]?t) (?:need|tone|send|page|start|strike)\b(?:(?! but | just )[^,.;])*$"
)
_REQUESTS = (K.ALARM, K.UPGRADE, K.SPECIAL_CALL)
_REPORTS = (K.SIZE_UP, K.DESCRIPTION, K.FOLLOW_UP, K.CAN_REPORT, K.WORKING, K.COMMAND, K.CORRECTION)
_TAKEN = (K.STATUS, K.BENCHMARK, K.STRATEGY, K.COMMAND, K.WORKING, K.QUERY, K.INQUIRY)
_SENTENCE_END = re.compile(r"[.;?!](?!\d)")
# Where the next thing begins, the words that lead up to it belong to it.
_LEADS_ON = re.compile(r"(,|\s+and\b)(\s+(and|also|then|i|we|i'll|the|an?|fire|fire's|is|we're))*\s*$|\s+$", re.I)
_LONGEST = 200


def is_for_the_desk(call: Call) -> bool:
    """Command's request to nobody, to call someone or to send something, can only be for Dispatch."""
    if call.receiver == DISPATCH:
        return not (call.from_dispatch or answers_a_dispatcher(call))
    to_nobody = call.as_command and not call.addressed and call.exchange is None
    return to_nobody and (call.has(*_REQUESTS) or _ERRAND.search(call.words) is not None)


def answers_a_dispatcher(call: Call) -> bool:
    """A person at Dispatch has just called the speaker, and hears the answer: "have them walk in"."""
    return not call.addressed and call.exchange is not None and call.exchange.caller == DISPATCH


def left_over(call: Call) -> list[Unread]:
    return [part for part in call.reading.unread if not any(overlap(part.span, span) for span in call.settled)]


def clause(call: Call, span: Span) -> str:
    """From the start of these words to the next punctuation."""
    rest = re.match(r"[^,.;?!]*", call.reading.text[span[1] : span[1] + _LONGEST])
    return clip(call.reading.words((span[0], span[1] + (rest.end() if rest else 0))), _LONGEST)


def _in_full(call: Call, span: Span) -> str:
    """A request to the end of its sentence, or to whatever else is asked or said in it, so that it keeps its "if"."""
    reading = call.reading
    others = [part.span for part in reading.unread if part.asks] + call.settled
    others += [act.span for act in call.acts if act.kind in kinds(Trait.SEEN_TO) or act.kind in _TAKEN]
    stop = _SENTENCE_END.search(reading.text, span[1], span[1] + _LONGEST)
    end = min([stop.start() if stop else span[1] + _LONGEST, *(start for start, _ in others if start >= span[1])])
    rest = _LEADS_ON.sub("", reading.text[span[1] : end])
    return clip(reading.words(span) + rest, _LONGEST)


def hand_over(call: Call, incident: Incident, words: str) -> None:
    asker = call.phrase("name.command") if call.as_command else call.unit
    # When it asks for something already on the list, one confirmation serves for both.
    same = [todo for todo in incident.open_todos if not todo.units and todos.keyed(todo, words)]
    text = call.phrase("todo.asked", unit=asker, words=words)
    # A person at the desk has heard the words, so they go on the list with nothing said.
    todos.add(call, incident, text, same[0].words if len(same) == 1 else (), quietly=call.setting.seat is Seat.MONITOR)
    # While somebody is unaccounted for, no loose words are said back: they could be heard as an all-clear.
    earlier = call.phrase("heard.errand", words=call.handed_over)
    call.handed_over += [] if incident.troubles else [call.phrase("heard.quoted", words=words)]
    call.heard = [fact for fact in call.heard if fact != earlier]
    call.understand("heard.errand", words=call.handed_over)


def _needs_nothing_done(incident: Incident, words: str) -> bool:
    """Whether the words only decline something, and nothing on the dispatcher's list could be that."""
    declined = _DECLINES.search(words)
    listed = any(todo.units or todos.keyed(todo, words) for todo in incident.open_todos)
    return declined is not None and not (listed or incident.troubles or _ERRAND.match(words))


def _is_repeated_whole(call: Call) -> bool:
    """An alert or emergency traffic repeats every word. What Command asks for in another's mayday is still to do."""
    alarms = {act.kind for act in call.acts if label_of(act.kind, act.value) in ALARMS}
    running_it = call.as_command and call.incident is not None and not call.incident.troubles_of(call.unit or "")
    return bool(alarms - {K.MAYDAY} if running_it else alarms)


def hear(call: Call) -> None:
    if not is_for_the_desk(call) or call.unit is None or _is_repeated_whole(call):
        return
    incident, parts = call.incident, left_over(call)
    asks = [_in_full(call, part.span) for part in parts if part.asks]
    if (
        not (asks or call.settled)
        and call.has(K.ORDER, K.NEED)
        and not (call.has_trait(Trait.SEEN_TO) or call.has(K.SELF_DISPATCH))
    ):
        asks = [call.words]
    only_a_question = call.has(K.QUESTION) and not call.has(K.ORDER, K.NEED, *_REQUESTS)
    if only_a_question and (call.setting.seat is Seat.MONITOR or not (call.heard or call.replies)):
        return
    if asks and incident and incident.open:
        for words in asks:
            if _needs_nothing_done(incident, words):
                call.understand("heard.noted", words=words)
            else:
                hand_over(call, incident, words)
    elif asks and call.setting.seat is Seat.DISPATCH and not call.doubtful:
        call.say(ReplyKind.SAY_AGAIN, call.phrase("desk.no_incident", unit=call.unit))
    if call.has(*_REQUESTS) and call.heard and not call.has(*_REPORTS):
        for part in parts:
            words = clip(call.reading.words(part.span), _LONGEST)
            if not (part.asks or any(words in fact for fact in call.heard)):
                call.understand("heard.noted", words=words)


# Traffic that changes no unit's place on an incident: drills, manned stations, a code, weather.

CODE = "code"
_LEAD_IN = re.compile(
    r"^(?!all\b).{0,40}?\b(?=(?:(?:out )?(?:in|at|for|on)|detailed|going to|manned|staffed)\b)", re.IGNORECASE
)


def hear_notices(call: Call) -> None:
    incident = call.incident if call.incident and call.incident.open else None
    for act in call.each(K.NOTICE):
        if act.value == CODE:
            abbreviation = call.rules.radio.code_status
            call.understand("heard.arrest", abbreviation=abbreviation)
            if incident and all(mark.name != CODE for mark in incident.benchmarks):
                incident.benchmarks.append(Benchmark(CODE, None, call.unit, call.now))
                call.note(FactKind.BENCHMARK, call.unit, CODE, span=act.span)
        elif act.value != "manned" or call.rules.radio.acknowledge_station_bound:
            call.understand("heard.words", words=_own_words(clause(call, act.span)))
    if call.from_dispatch and call.find(K.BULLETIN, "weather") and not call.has(K.DISPATCH):
        for each in call.channel_state.open_incidents:
            if each.leader and not each.dormant:
                to = call.phrase("name.command", name=each.name)
                call.say(
                    ReplyKind.PROMPT,
                    call.phrase("prompt.weather", to=to, words=clip(call.words, 200)),
                    owed_by=each.command_post,
                )


def _own_words(said: str) -> str:
    """Without the "we are" or "show us" that Dispatch would not say back."""
    return _LEAD_IN.sub("", said, count=1)
