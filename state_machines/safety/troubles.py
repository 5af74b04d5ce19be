"""Opens maydays and distress, and fills in what is known of them."""

from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind, Facet
from state_machines.incident import Incident
from state_machines.machines.mayday import MAYDAY, SLOTS, Trouble
from state_machines.net import Question
from state_machines.record import FactKind, Priority, ReplyKind
from state_machines.safety import alerts, answering, mentions, roll_calls
from state_machines.safety.channel import move_channel
from state_machines.scene import statuses
from state_machines.turn import Call, clip

K = ActKind
# A crew that calls again this long after it was answered needs answering again.
_CALLS_AGAIN_SECONDS = 60


def hear(call: Call, incident: Incident) -> None:
    maydays = call.each(K.MAYDAY, "declared")
    distress = call.find(K.DISTRESS) or call.find(K.PAR, "missing")
    if maydays:
        # Where the words hold a call, the rest of them are not a second mention.
        act = next((act for act in maydays if mentions.is_call(act)), maydays[0])
        for unit in _crews(call, incident, act):
            if not _mayday(call, incident, act, unit) and unit is None:
                _beyond_the_mention(call, incident, act, distress)
    elif distress:
        for unit in _crews(call, incident, distress):
            _distress(call, incident, distress, unit)
    else:
        _more_from_the_crew(call, incident)


def _crews(call: Call, incident: Incident, act: Act) -> list[str | None]:
    """Who is in trouble. None stands for a crew that the words do not name."""
    named = [incident.resolve(unit) for unit in act.units if unit != DISPATCH]
    if named:
        return list(dict.fromkeys(named))
    # "Mayday, firefighter down" and "we are one short", from Command, are about the scene and not its own crew.
    of_others = act.kind is K.PAR or any(each.details.manner == "relay" for each in call.each(K.DISTRESS))
    # So is its answer to a crew in trouble, which restates the trouble.
    of_others |= bool(incident.troubles) and (call.has(K.ACKNOWLEDGE) or incident.in_rescue(call.receiver))
    own = mentions.is_call(act) and not (call.from_dispatch or call.guessed or (call.as_command and of_others))
    return [(call.subject or call.unit) if own else None]


def _mayday(call: Call, incident: Incident, act: Act, unit: str | None) -> bool:
    """Gives whether it alerted."""
    calling = mentions.is_call(act)
    if unit is None and (not calling or call.from_dispatch or call.as_command):
        trouble = mentions.of_nobody_named(call, incident)
        trouble = None if trouble and calling and mentions.is_elsewhere(trouble, act) else trouble
    else:
        trouble = mentions.of_crew(call, incident, act, unit, calling)
    question = call.net.question
    if trouble is None and not calling and mentions.is_late(call, incident, unit):
        if not (call.as_command and question and question.topic == "late_mayday"):
            call.net.question = Question("late_mayday", incident.number, call.now, unit, call.words)
            text = call.phrase("mayday.late", speaker=call.unit, unit=unit, words=call.words)
            call.say(ReplyKind.REMINDER, text, Priority.EMERGENCY)
        return False
    if trouble is None or not trouble.mayday or (calling and _calls_again(call, trouble)):
        declare(call, incident, trouble or begin(call, incident, unit), act, unit)
        return True
    changed = _fill(call, trouble, act, unit)
    if calling:
        trouble.words = call.words if call.unit in (trouble.unit, trouble.reporter) else trouble.words
        alerts.sound(call, incident, trouble)
    elif changed:
        _update(call, incident, trouble)
    return calling


def _calls_again(call: Call, trouble: Trouble) -> bool:
    if trouble.unanswered or call.from_dispatch or call.as_command:
        return False
    first_from_the_crew = trouble.unit is None and call.unit != trouble.reporter
    return first_from_the_crew or (
        call.unit == trouble.unit and not call.within(_CALLS_AGAIN_SECONDS, trouble.acknowledged_at)
    )


def _beyond_the_mention(call: Call, incident: Incident, act: Act, distress: Act | None) -> None:
    """A crew's mention of "a mayday" may carry news of another firefighter, which the word must not hide."""
    known = mentions.of_nobody_named(call, incident)
    if call.as_command or call.from_dispatch or act.details.manner == "answer" or (known and call.unit == known.unit):
        return
    if distress:
        for unit in _crews(call, incident, distress):
            _distress(call, incident, distress, unit)
    elif known and mentions.is_elsewhere(known, act) and not incident.in_rescue(call.unit):
        _distress(call, incident, act, None)


def begin(call: Call, incident: Incident, unit: str | None) -> Trouble:
    incident.trouble_count += 1
    reporter = None if call.guessed or call.as_command else call.unit
    trouble = Trouble(incident.trouble_count, call.seq, call.now, call.now, unit, reporter, call.words)
    incident.troubles.append(trouble)
    return trouble


def declare(call: Call, incident: Incident, trouble: Trouble, act: Act | None, unit: str | None) -> None:
    again = trouble.mayday
    trouble.state = MAYDAY.after(trouble.state, "declare") or trouble.state
    trouble.at, trouble.alerted_at, trouble.seq, trouble.acknowledged_at = call.now, call.now, call.seq, None
    trouble.words = call.words if act else trouble.words
    if act and not (call.guessed or call.as_command) and call.unit not in (None, trouble.unit):
        trouble.reporter = call.unit
    _fill(call, trouble, act, unit)
    if trouble.unit and trouble.unit != COMMAND and not incident.has(trouble.unit):
        # It is there, but a crew in trouble is not made Command by being the first one heard.
        acting = incident.acting
        statuses.arrive(call, incident, trouble.unit)
        incident.acting = acting
    if not again:
        call.note(FactKind.MAYDAY, trouble.unit, "declared", str(trouble.number), act.span if act else None)
    move_channel(call, incident, "mayday")
    roll_calls.mark_short(incident, trouble.unit)
    _sound(call, incident, trouble)


def _sound(call: Call, incident: Incident, trouble: Trouble) -> None:
    """Command has no need to acknowledge what it has itself just said of another crew."""
    answers = any(act.details.manner == "answer" for act in call.each(K.MAYDAY))
    if (call.as_command or answers) and answering.may_answer(call, incident, trouble):
        answering.acknowledge(call, incident, trouble)
    alerts.sound(call, incident, trouble)


def _distress(call: Call, incident: Incident, act: Act, unit: str | None) -> None:
    second_hand = call.from_dispatch or call.as_command
    if act.details.manner == "question":
        asked = unit or (call.receiver if call.receiver not in (DISPATCH, ALL_UNITS, incident.leader) else None)
        call.net.question = Question("is_mayday", incident.number, call.now, asked)
    if unit is not None or call.unit is None:
        trouble = mentions.of_crew(call, incident, act, unit, calling=True)
    else:
        # A new voice, or a new place, may mean another firefighter.
        trouble = mentions.of_nobody_named(call, incident) if second_hand or incident.in_rescue(call.unit) else None
        trouble = None if trouble and call.from_dispatch and not (trouble.mayday or trouble.unanswered) else trouble
        trouble = None if trouble and call.unit != trouble.unit and mentions.is_elsewhere(trouble, act) else trouble
    if trouble and (trouble.mayday or (second_hand and call.unit != trouble.unit)):
        if _fill(call, trouble, act, unit):
            _update(call, incident, trouble)
        return
    trouble = trouble or begin(call, incident, unit)
    trouble.words, trouble.short_par = call.words, call.has(K.PAR)
    _fill(call, trouble, act, unit)
    if state := MAYDAY.after(trouble.state, "distress"):
        trouble.state, trouble.acknowledged_at, trouble.at, trouble.alerted_at = state, None, call.now, call.now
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
