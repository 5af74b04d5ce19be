"""Opens maydays and distress, and tells a second crew's from another mention of the first."""

from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind, Facet
from state_machines.incident import Incident
from state_machines.machines.mayday import MAYDAY, SLOTS, Trouble
from state_machines.net import Question
from state_machines.record import FactKind, Priority, ReplyKind
from state_machines.safety import alerts, answering, roll_calls
from state_machines.safety.channel import move_channel
from state_machines.scene import statuses
from state_machines.turn import Call, clip

K = ActKind
_LATE_MENTION_SECONDS = 900
_MOST_OPEN = 40


def hear(call: Call, incident: Incident) -> None:
    maydays = list(call.each(K.MAYDAY, "declared"))
    # Where the words hold a call, the rest of them are not a second mention.
    for act in [act for act in maydays if act.details.manner in ("call", None)][:1] or maydays[:1]:
        for unit in _crews(call, incident, act):
            _mayday(call, incident, act, unit)
    if not maydays:
        if act_of_distress := call.find(K.DISTRESS) or call.find(K.PAR, "missing"):
            for unit in _crews(call, incident, act_of_distress):
                _distress(call, incident, act_of_distress, unit)
        else:
            _more_from_the_crew(call, incident)


def _crews(call: Call, incident: Incident, act: Act) -> list[str | None]:
    """Who is in trouble. None stands for a crew that the words do not name."""
    named = [incident.resolve(unit) for unit in act.units if unit != DISPATCH]
    if named:
        return list(dict.fromkeys(named))
    own = act.details.manner in ("call", None) and not call.from_dispatch and not call.guessed
    return [(call.subject or call.unit) if own else None]


def _mayday(call: Call, incident: Incident, act: Act, unit: str | None) -> None:
    calling = act.details.manner in ("call", None)
    trouble = _same(incident, unit, call.unit, calling and not call.from_dispatch)
    if trouble is None and not calling and _is_late(call, incident, unit):
        question = call.net.question
        if call.as_command and question and question.topic == "late_mayday":
            return  # It is answering the question, with the word in its answer.
        call.net.question = Question("late_mayday", incident.number, call.now, unit)
        text = call.phrase("mayday.late", speaker=call.unit, unit=unit, words=call.words)
        call.say(ReplyKind.REMINDER, text, Priority.EMERGENCY)
    elif trouble is None or not trouble.mayday:
        declare(call, incident, trouble or begin(call, incident, unit), act, unit)
    else:
        changed = _fill(call, trouble, act, unit)
        if calling:
            trouble.words = call.words if call.unit in (trouble.unit, trouble.reporter) else trouble.words
            alerts.sound(call, incident, trouble)
        elif changed:
            _update(call, incident, trouble)


def declare(call: Call, incident: Incident, trouble: Trouble, act: Act | None, unit: str | None) -> None:
    trouble.state = MAYDAY.after(trouble.state, "declare") or trouble.state
    trouble.at, trouble.alerted_at, trouble.seq, trouble.acknowledged_at = call.now, call.now, call.seq, None
    trouble.words = call.words if act else trouble.words
    _fill(call, trouble, act, unit)
    if trouble.unit and trouble.unit != COMMAND and not incident.has(trouble.unit):
        # It is there, but a crew in trouble is not made Command by being the first one heard.
        acting = incident.acting
        statuses.arrive(call, incident, trouble.unit)
        incident.acting = acting
    call.note(FactKind.MAYDAY, trouble.unit, "declared", str(trouble.number), act.span if act else None)
    move_channel(call, incident, "mayday")
    _sound(call, incident, trouble)


def _sound(call: Call, incident: Incident, trouble: Trouble) -> None:
    """Command has no need to acknowledge what it has itself just said of another crew."""
    answers = any(act.details.manner == "answer" for act in call.each(K.MAYDAY))
    if (call.as_command or answers) and answering.may_answer(call, incident, trouble):
        answering.acknowledge(call, incident, trouble)
    alerts.sound(call, incident, trouble)


def _same(incident: Incident, unit: str | None, speaker: str | None, calling: bool) -> Trouble | None:
    """The open trouble that this is another mention of."""
    troubles = sorted(incident.troubles, key=lambda trouble: (not trouble.mayday, -trouble.number))
    if len(troubles) >= _MOST_OPEN:
        return troubles[0]
    if unit is None and not calling:
        return next((t for t in troubles if speaker in (t.unit, t.reporter)), troubles[0] if troubles else None)
    for trouble in troubles:
        if trouble.unit == unit:
            return trouble
    if not calling:
        # "Copy the mayday, Truck 2" names who is spoken to, not a second crew.
        for trouble in troubles:
            if trouble.mayday and unit in (trouble.reporter, incident.leader, COMMAND):
                return trouble
    return next((trouble for trouble in troubles if trouble.unit is None), None)


def _is_late(call: Call, incident: Incident, unit: str | None) -> bool:
    return any(
        call.within(_LATE_MENTION_SECONDS, at) and (unit is None or crew in (unit, ""))
        for crew, at in incident.cleared.items()
    )


def begin(call: Call, incident: Incident, unit: str | None) -> Trouble:
    incident.trouble_count += 1
    reporter = None if call.guessed or call.as_command or call.from_dispatch else call.unit
    trouble = Trouble(incident.trouble_count, call.seq, call.now, call.now, unit, reporter, call.words)
    incident.troubles.append(trouble)
    return trouble


def _distress(call: Call, incident: Incident, act: Act, unit: str | None) -> None:
    second_hand = call.from_dispatch or call.as_command
    if act.details.manner == "question" and not incident.maydays:
        asked = unit or (call.receiver if call.receiver not in (DISPATCH, ALL_UNITS, incident.leader) else None)
        call.net.question = Question("is_mayday", incident.number, call.now, asked)
    if second_hand and not act.units and any(trouble.unit != call.unit for trouble in incident.troubles):
        unit = None
    trouble = _same(incident, unit, call.unit, unit is not None)
    if trouble and unit is None and not second_hand and not incident.in_rescue(call.unit):
        trouble = None  # A new voice may be telling of another firefighter.
    if trouble and (trouble.mayday or (second_hand and call.unit != trouble.unit)):
        if _fill(call, trouble, act, unit):
            _update(call, incident, trouble)
        return
    trouble = trouble or begin(call, incident, unit)
    trouble.words = call.words
    _fill(call, trouble, act, unit)
    if state := MAYDAY.after(trouble.state, "distress"):
        trouble.state, trouble.acknowledged_at, trouble.alerted_at = state, None, call.now
        call.note(FactKind.DISTRESS, trouble.unit, "declared", str(trouble.number), act.span)
    _sound(call, incident, trouble)
    if state and act.kind is K.DISTRESS and act.details.manner != "question":
        roll_calls.trigger(call, incident, "distress")


def _fill(call: Call, trouble: Trouble, act: Act | None, unit: str | None) -> bool:
    """Add what these words tell. The crew's own account outranks anyone else's."""
    before = (trouble.unit, dict(trouble.slots))
    trouble.unit = trouble.unit or unit
    first_hand = call.unit in (trouble.unit, trouble.reporter)
    for slot in SLOTS if act else ():
        if (value := getattr(act and act.details, slot)) and (first_hand or slot not in trouble.slots):
            trouble.slots[slot] = clip(value, 120)
    return before != (trouble.unit, trouble.slots)


def _more_from_the_crew(call: Call, incident: Incident) -> None:
    for trouble in incident.maydays:
        if call.unit is None or call.unit != trouble.unit or call.guessed or call.has(K.MAYDAY):
            continue
        before = dict(trouble.slots)
        for act in call.acts:
            _fill(call, trouble, act, None)
        places = [c.words for c in call.reading.concepts if c.facet in (Facet.FLOOR, Facet.SIDE, Facet.PLACE)]
        if places and "location" not in trouble.slots and not any(c.negated for c in call.reading.concepts):
            trouble.slots["location"] = clip(", ".join(places), 120)
        if trouble.slots != before:
            trouble.words = call.words
            _update(call, incident, trouble)


def _update(call: Call, incident: Incident, trouble: Trouble) -> None:
    if trouble.unanswered and not answering.may_answer(call, incident, trouble):
        alerts.sound(call, incident, trouble)
    elif call.unit == trouble.unit:
        call.say(ReplyKind.ANNOUNCEMENT, alerts.describe(call, incident, trouble, "mayday.update"), Priority.MAYDAY)
