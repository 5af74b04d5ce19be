"""Takes one transmission through every rule, in order."""

from dataclasses import replace
from datetime import timedelta

from nlp.accountability import StandDown
from nlp.acts import Trait, kinds
from nlp.reading import ActKind, Reading
from state_machines import parties, routing, undo
from state_machines.channel_state import ChannelState, PastTransmission
from state_machines.discipline import channel_use, department_checks, order_model, reports, restatements
from state_machines.discipline.order_model import Move
from state_machines.dispatch import (
    alarms,
    answers,
    briefings,
    bursts,
    calls,
    meanings,
    other_requests,
    questions,
    requests,
    staging,
    todos,
)
from state_machines.incident import Incident
from state_machines.record import FactKind, FlagKind, Priority, ReplyKind, Step, Transmission
from state_machines.safety import alerts, emergency, priority_traffic, roll_calls, troubles
from state_machines.scene import assignments, command, elapsed, progress, prompts, releases, statuses, whereabouts
from state_machines.stand_downs import gate, standing
from state_machines.steps import conclude
from state_machines.turn import Call, Setting

K, D = ActKind, StandDown
_MOST_NAMED = 5
_LATE = timedelta(seconds=5)
"""Less than this is only the difference between two clocks."""


def hear(channel_state: ChannelState, setting: Setting, transmission: Transmission, reading: Reading) -> Step:
    """Apply a new transmission to the channel. Timers due before it must already have fired."""
    now = channel_state.move_clock(transmission.at)
    channel_state.on_radio = channel_state.is_on_radio(transmission.by_radio)
    speaker, steps = transmission.speaker, list[Step]()
    for part in reading.parts or (reading,):
        before = standing.alarms(channel_state)
        call = Call(
            channel_state,
            setting,
            now,
            alarms=before,
            seq=transmission.seq,
            reading=part,
            # After other words in the same breath, "scratch that" is about those, and undoes no earlier message.
            acts=tuple(act for act in part.acts if not (steps and act.kind is K.UNDO)),
            claims=part.claims or (),
            person=transmission.person,
            doubtful=transmission.doubtful,
            late_from=transmission.at if now - transmission.at > _LATE else None,
        )
        as_command = _hear_part(call, part.sender if part.other_voice else speaker)
        # Checked after every part, so that no rule can take an alarm down around the gate.
        standing.audit(before, channel_state, call.earned)
        speaker = speaker or (None if call.guessed or part.other_voice else call.crew)
        exchange = call.exchange.seq if call.exchange else None
        steps.append(
            replace(conclude(call), unit=call.unit, as_command=as_command, exchange=exchange, undoes=call.undoes)
        )
    own = [step for step, part in zip(steps, reading.parts or (reading,), strict=True) if not part.other_voice]
    main = next((step for step in reversed(own) if step.incident is not None), own[-1])
    return replace(
        main,
        transmission=transmission,
        reading=reading,
        understood=bool(reading.acts or reading.sender or reading.receiver or main.exchange or main.facts),
        facts=tuple(fact for step in steps for fact in step.facts),
        # Nobody is faulted on words that may be misheard.
        flags=tuple(flag for step in steps for flag in step.flags if not transmission.doubtful),
        replies=tuple(sorted((reply for step in steps for reply in step.replies), key=lambda reply: reply.priority)),
        resources=next((step.resources for step in steps if step.resources), None),
    )


def _hear_part(call: Call, speaker: str | None) -> bool:
    """Gives whether the words were Command's."""
    reading = call.reading
    placed = routing.route(call, speaker)
    parties.identify(call, speaker)
    parties.learn_town(call)
    if reading.refusal:
        call.say(ReplyKind.SAY_AGAIN, reading.refusal)
    # An alarm is never held up by a question of who or which.
    urgent = routing.is_life_safety(call) or call.has(K.PRIORITY_TRAFFIC, K.HAZARD)
    if not placed or (_names_no_one_unit(call) and not urgent):
        _ask_which(call, placed)
        return False
    # "Scratch that, mayday" is a mayday.
    if act := call.find(K.UNDO) if not (routing.is_life_safety(call) or call.doubtful) else None:
        undo.hear(call, act)
        return call.as_command
    emergency.hear_unlisted(call)
    meanings.settle(call)
    if not _is_traffic(call):
        return call.as_command
    move = order_model.place(call)
    restatements.set_aside(call, move)
    # Judged before the exchange moves on, which would make it the speaker's turn.
    channel_use.judge_turn(call)
    as_command = call.as_command
    if call.has_trait(Trait.BREAKS_IN):
        order_model.break_in(call)
    order_model.advance(call, move)
    alarming = call.find(K.MAYDAY, "declared") or call.has(*kinds(Trait.BREAKS_IN) - {K.MAYDAY})
    if call.exchange and (
        alarming or (not call.channel_state.routine and any(f.kind is FlagKind.OUT_OF_TURN for f in call.flags))
    ):
        # Its own alert or reminder follows it up, or else Command is right to let it wait.
        call.exchange.broken_into = True
    if call.incident and call.incident.open:
        as_command |= _apply(call, call.incident, move)
    else:
        statuses.hear(call)
    bursts.hear_command_answer(call)
    reports.judge_codes(call)
    other_requests.hear_notices(call)
    answers.answer_questions(call)
    # Last, since only what no rule has seen to is handed to the dispatcher.
    other_requests.hear(call)
    answers.answer(call, move, as_command)
    said = PastTransmission(
        call.seq, call.unit, call.incident.number if call.incident else None, acts=order_model.signature(call)
    )
    call.channel_state.last = said
    undo.remember(call, said)
    return as_command


def _apply(call: Call, incident: Incident, move: Move) -> bool:
    incident.heard_at, incident.dormant = call.now, False
    # Before the facts are applied, while the ledger still shows what the crew was sent to do.
    channel_use.judge_good_news(call, incident, move)
    _mark_real(call, incident)
    calls.hear(call, incident)
    # Arriving and taking command come first, because they decide whose words the rest are.
    statuses.hear(call)
    command.hear(call, incident)
    as_command = call.as_command
    whereabouts.hear(call, incident, repeats_back=move.comparison is not None)
    # Alarms are raised before any is stood down, so that each stand-down is weighed against them.
    roll_calls.hear_count(call, incident)
    troubles.hear(call, incident)
    roll_calls.hear_short(call, incident)
    gate.hear_answer(call, incident)
    if not incident.open:
        return as_command
    gate.hear(call, incident, D.ACKNOWLEDGE, D.CLEAR, D.SAFE)
    emergency.hear(call, incident)
    priority_traffic.hear(call, incident)
    progress.hear(call, incident)
    gate.hear(call, incident, D.RESUME, D.OFFENSIVE, D.CONTROL, D.PAR, D.OUT, D.DRILL)
    roll_calls.hear_request(call, incident)
    assignments.hear(call, incident, move)
    staging.hear(call, incident)
    alarms.hear(call, incident)
    questions.hear(call, incident)
    requests.hear(call, incident)
    releases.hear(call, incident)
    roll_calls.hear_leaving(call, incident)
    alarms.count_units(call, incident)
    briefings.give_rundown_if_due(call, incident)
    briefings.note_report(call, incident)
    elapsed.hear(call, incident)
    todos.hear(call, incident)
    prompts.hear(call, incident)
    reports.judge(call, incident, move)
    department_checks.judge(call, incident)
    # After the ledger is written, so that an alert carries all that these words told.
    alerts.sound_raised(call, incident)
    roll_calls.tally(call, incident)
    alerts.brief(call, incident)
    gate.tidy(call, incident)
    command.hear_the_end(call, incident)
    return as_command


def _is_traffic(call: Call) -> bool:
    """Chatter changes nothing, unless it comes from a crew in trouble or one that owes an answer."""
    reading = call.reading
    if call.acts or reading.sender or reading.receiver:
        return True
    if (incident := call.incident) and call.unit is not None:
        watched = incident.troubles or incident.confirmations or (incident.roll_call and incident.roll_call.owed)
        if (
            reading.people.inside
            or (watched and (call.claims or reading.people.signs))
            or incident.troubles_of(call.unit)
        ):
            return True
    if any(claim.words and claim.scope != "restated" for claim in call.claims):
        return True
    mine = [exchange for exchange in call.channel_state.exchanges if call.unit in (exchange.caller, exchange.called)]
    # When it is a unit's turn, whatever it says is its answer, a thumbs-up included.
    its_turn = bool(reading.text.strip()) and any(exchange.open and exchange.owes == call.unit for exchange in mine)
    return its_turn or bool(mine and order_model.names_work(reading))


def _names_no_one_unit(call: Call) -> bool:
    """Whether a short form that fits several units leaves the meaning in doubt."""
    stands_alone = call.unit is not None and call.has(K.COMMAND, K.BENCHMARK, K.STRATEGY, K.WORKING, K.ALARM, K.SIZE_UP)
    return not stands_alone and any(call.unit not in short.candidates for short in call.reading.unclear)


def _ask_which(call: Call, placed: bool) -> None:
    if placed:
        short = next(short for short in call.reading.unclear if call.unit not in short.candidates)
        call.say(ReplyKind.SAY_AGAIN, call.phrase("ask.unit", words=short.words, units=short.candidates))
    else:
        titles = [call.setting.voice.title(incident) for incident in call.channel_state.open_incidents[-_MOST_NAMED:]]
        call.say(ReplyKind.SAY_AGAIN, call.phrase("ask.incident", unit=call.unit, titles=titles))


def _mark_real(call: Call, incident: Incident) -> None:
    """Anyone may say that a drill is real, and a call for help need only hint at it."""
    act = call.find(K.DRILL, "cleared")
    if incident.drill and (act or ("real" in call.reading.people.signs and routing.is_life_safety(call))):
        incident.drill = False
        call.note(FactKind.DRILL, call.unit, "cleared", span=act.span if act else None)
        call.say(ReplyKind.ANNOUNCEMENT, call.phrase("drill.cleared"), Priority.EMERGENCY)
