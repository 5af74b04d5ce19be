"""What each unit was told to do, where it is and whom it answers to."""

import re
from collections.abc import Sequence
from dataclasses import replace

from nlp.accountability import Claim, StandDown
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind, Concept, Facet
from state_machines.discipline.order_model import Move, names_work
from state_machines.incident import Incident
from state_machines.machines.unit import COMING, ON_DECK, RIT, WORKING, Status, Unit, is_role, is_supervisor
from state_machines.record import FactKind, Strategy
from state_machines.safety import mentions
from state_machines.scene import orders, statuses, whereabouts
from state_machines.scene.orders import Order
from state_machines.turn import Call, clip

K = ActKind
_WAITING = frozenset(("rit", "on_deck", "staging", "rehab", "exit"))
_RESTING = frozenset(("rehab", "recycle", "staging", "on_deck", "rit"))
_OTHER_WORK = _RESTING | whereabouts.INSIDE_TASKS | {"water_supply", "exposure_protection", "master_stream", "ladders"}
_RESCUE = frozenset(("rescue", "rit", "search", "primary_search"))
_NO_WORK = frozenset(("other", "wait", "hold", "report"))
_WHERE = (Facet.FLOOR, Facet.SIDE, Facet.PLACE, Facet.EXPOSURE)
_MOST_CONCEPTS = 40
_KEEP_QUIET = re.compile(r"(?i)(?:(?:stay|keep) off the (?:air|radio|channel)|hold your traffic)\W*")
_THEN = re.compile(r"(?i)\bthen\b")
_ALONG = re.compile(r"(?i)[^.,;]{0,40}?\b(?:with you|along)\b")
_OF_THE_RIT = re.compile(r"(?i)\bri[tc](?: team| crew)?(?:['’]s| is| will| has| are)\b(?! (?:you|yours|your)\b)")
_JOB = re.compile(r"(?i) (?:is|will be)(?: now)? (interior|fire attack)(?:[.,]|$)")
_FETCH = re.compile(r"(?i)\b(?:go (?:and )?(?:get|find)|get \S+( \S+)? out|rescue(?! \d))\b")
_HELP = re.compile(r"(?i)\b(?:find|locate|reach|help|assist|(?:search|look) for|mayday|ri[tc])\b")


def hear(call: Call, incident: Incident, move: Move) -> None:
    directs = call.as_command or call.unit == COMMAND or incident.supervises(call.unit or "") or not incident.leader
    if directs and not call.from_dispatch:
        _hear_orders(call, incident, move)
    if call.as_command:
        _hear_jobs_named(call, incident)
    if not {"likewise", "follows"}.isdisjoint(call.reading.people.signs) and not call.guessed:
        _hear_likewise(call, incident)
    if call.as_command and incident.troubles:
        _hear_rit_sent(call, incident)
    if call.receiver == ALL_UNITS and call.has(K.CAN_REQUEST, K.QUESTION, K.PAR_REQUEST):
        for asked in incident.units.values():
            asked.asked_at = call.now
    if (own := incident.units.get(call.crew or "")) and not call.guessed:
        own.heard_at, own.silence_noted = call.now, False
        if move.comparison is None and own.active:
            _own_account(call, incident, own)


def _hear_orders(call: Call, incident: Incident, move: Move) -> None:
    order, others = _orders(call, incident, move)
    corrects, named = move.trigger == "correct", call.reading.people.first_unit
    for name in _receivers(call, incident, order, others):
        sent = name in incident.units and _is_sent_to_the_rescue(call, incident, incident.units[name], order)
        sent |= order.sent_in and ((name == named and not call.answering) or call.receiver is None)
        # "I need your PAR" and "copy your mayday, stay put" give a crew no new work.
        ordered = move.trigger in ("order", "correct") or (call.receiver is None and _goes_in(incident, order))
        ordered &= names_work(call.reading) or not call.has(K.PAR_REQUEST, K.CAN_REQUEST, K.MAYDAY)
        ordered &= not _KEEP_QUIET.fullmatch(call.words)
        # Before an order to another crew, the words for this one may only repeat its report.
        ordered &= not others or call.addressed or _is_an_order(call, order)
        # A list of crews, each with its work, needs no verb.
        ordered |= bool(others) and not call.acts and _gives_work(call, order)
        if (sent or ordered) and not call.has(K.RELEASE, K.COMMAND):
            _assign(call, incident, call.entry(name), order, corrects)
        if call.as_command:
            _put_under(call, incident, name, order)
        if unit := incident.units.get(name):
            unit.owes_call_back |= call.has(K.CALL_BACK)
            if move.trigger == "ask":
                unit.asked_at = call.now
    for name, order in others:
        if name in incident.units and name != incident.leader and _gives_work(call, order):
            _assign(call, incident, name, order, corrects=False)


def _orders(call: Call, incident: Incident, move: Move) -> tuple[Order, list[tuple[str, Order]]]:
    """The order for the receiver, and those for other crews."""
    said = call.reading.concepts[:_MOST_CONCEPTS]
    concepts = move.order or (said if call.receiver is None and call.has(K.ORDER) else ())
    whole = Order(call.words, concepts, ((0, len(call.reading.text)),), _is_sent_in(call, incident))
    if call.has(K.RELEASE) and move.trigger != "correct":
        # The words that release one crew may send another in.
        _, others = orders.split(call, incident, replace(whole, concepts=said))
        return whole, [(name, order) for name, order in others if _goes_in(incident, order)]
    # A correction holds the concepts of two messages, and "send Engine 5" to Dispatch asks for a unit.
    plain = move.trigger != "correct" and call.receiver != DISPATCH and not call.has(K.COMMAND, K.EVACUATE)
    if not (plain and (call.has(K.ORDER, K.SPECIAL_CALL) or (call.as_command and not call.acts))):
        return whole, []
    rest, others = orders.split(call, incident, replace(whole, concepts=said))
    if not rest.spans or rest.spans == whole.spans:
        return whole, []
    # The reader does not say which words send somebody in. If no task or place shows it, it is taken of every crew.
    parts = [rest, *(order for _, order in others)]
    if whole.sent_in and not any(whereabouts.goes_in(incident, part.concepts) for part in parts):
        return replace(rest, sent_in=True), [(name, replace(order, sent_in=True)) for name, order in others]
    return rest, others


def _receivers(call: Call, incident: Incident, order: Order, others: Sequence[tuple[str, Order]]) -> list[str]:
    called = [call.receiver, *(incident.resolve(name) for name in call.reading.also_called)]
    receivers = [name for name in called if name and name not in (DISPATCH, ALL_UNITS, COMMAND, incident.leader)]
    if receivers or others or call.receiver is not None:
        return receivers
    if (named := call.reading.people.first_unit) not in (None, call.unit):
        return [named] if order.sent_in and named in incident.units and call.has(K.ORDER, K.NEED) else []
    # Command answers "on scene" with an order and no call sign. It is for the crew that has just spoken.
    last = incident.units.get(call.channel_state.last.unit or "") if call.channel_state.last else None
    if last is None or not call.as_command or last.name == call.unit or not call.has(K.ORDER) or call.has(K.EVACUATE):
        return []
    waiting = last.status in (Status.STAGED, Status.ON_SCENE)
    return [last.name] if waiting and call.within(call.rules.radio.exchange_seconds, last.heard_at) else []


def _is_an_order(call: Call, order: Order) -> bool:
    return any(order.holds(act.span) for act in call.each(K.ORDER)) or _role(call, order) is not None


def _role(call: Call, order: Order) -> str | None:
    """An act carries the role of the whole message, so it goes to the part that says it."""
    for act in call.each(K.ORDER):
        role = (act.details.role or "").casefold()
        if role and (role in order.words.casefold() if role in call.words.casefold() else order.holds(act.span)):
            return act.details.role
    return None


def _gives_work(call: Call, order: Order) -> bool:
    named = any(c.facet in _WHERE or (c.facet is Facet.TASK and c.value not in _NO_WORK) for c in order.concepts)
    return (named or order.sent_in) and not call.reading.text[: order.spans[-1][1] + 1].rstrip().endswith("?")


def _goes_in(incident: Incident, order: Order) -> bool:
    """In "lay in, then take a line upstairs" the work outside comes first, and does not keep the crew there."""
    then = max((match.start() for match in _THEN.finditer(order.words)), default=None)
    later = [c for c in order.concepts if then is not None and c.words in order.words[then:]]
    stays_out = not whereabouts.tasks(order.concepts).isdisjoint(("exit", "defensive"))
    return whereabouts.goes_in(incident, order.concepts) or (not stays_out and whereabouts.goes_in(incident, later))


def _assign(call: Call, incident: Incident, name: str, order: Order, corrects: bool) -> None:
    unit, tasks = whereabouts.entry(call, incident, name), whereabouts.tasks(order.concepts)
    # "RIT is coming to you" tells of the RIT, and makes nobody one.
    if _OF_THE_RIT.search(order.words) or incident.troubles_of(name):
        tasks -= {"rit"}
    said = [act.details for act in call.each(K.ORDER) if order.holds(act.span)]
    ready = unit.role in (RIT, ON_DECK) or tasks & {"rit", "on_deck"}
    held = "held" in call.reading.people.signs and bool(ready) and not order.sent_in
    deployed = not held and _is_sent_to_the_rescue(call, incident, unit, order)
    goes_in = deployed or order.sent_in or (not held and _goes_in(incident, order))
    statuses.move(call, incident, unit, "staged" if tasks == {"staging"} and not (unit.role or goes_in) else "order")
    words = order.words
    if corrects and unit.assignment:
        words = call.phrase("assignment.corrected", order=unit.assignment, words=words)
    unit.assignment, unit.order, unit.since = clip(words, 200), order.concepts, call.now
    unit.task = next((clip(details.task, 80) for details in said if details.task), unit.task)
    unit.heard_at = unit.heard_at or call.now
    # A crew that is told to come out is where it was, and a trapped one is where it said.
    if (goes_in or unit.inside_since is None) and not incident.troubles_of(name):
        unit.location = None if tasks & _RESTING else unit.location
        whereabouts.note_place(call, unit, _place(order.concepts))
    role = _role(call, order)
    role = None if role == RIT and "rit" not in tasks and incident.troubles_of(name) else role
    role = role or (RIT if "rit" in tasks else ON_DECK if "on_deck" in tasks else None)
    if role or (unit.role in (RIT, ON_DECK) and tasks & _OTHER_WORK and not (unit.role == RIT and incident.troubles)):
        _give_role(incident, unit, role)
    supervisor = next((details.supervisor for details in said if details.supervisor), None)
    if supervisor or not call.as_command or tasks & {"rehab", "staging"}:
        unit.supervisor = supervisor or (call.unit if incident.supervises(call.unit or "") else None)
    for trouble in incident.troubles if not held and "exit" not in tasks else ():
        for_them = (goes_in and tasks & _RESCUE) or mentions.points_at(order.words, trouble, by_place=goes_in)
        if (for_them or deployed) and name not in (trouble.unit, *trouble.rescuers):
            trouble.rescuers.append(name)
    to_rescue = deployed or (goes_in and "rescue" in tasks)
    if incident.troubles and not held and (to_rescue or _sends_help(call, goes_in)):
        _note_help(call, incident, name, "ordered", to_rescue)
    call.note(FactKind.ASSIGNED, name, unit.assignment, unit.role, call.reading.body)
    # "You are Division 2" names a floor, but a chief may run it from the street, as Safety may watch the roof.
    oversees = role is not None and (is_supervisor(role) or role == "Safety") and call.rules.is_chief(name)
    if goes_in and not (oversees and tasks.isdisjoint(("enter", "ascend"))):
        whereabouts.note_in(call, incident, unit)


def _is_sent_in(call: Call, incident: Incident) -> bool:
    signs = call.reading.people.signs
    waits = "held" in signs or not whereabouts.tasks(call.reading.concepts).isdisjoint(_WAITING)
    # The model guesses only where the words name no work that is done from outside.
    waits = waits or whereabouts.is_outside_work(call.reading.concepts)
    sounds = "sounds_sent_in" in signs and not waits and incident.strategy is Strategy.OFFENSIVE
    return "sent_in" in signs or sounds


def _is_plain(claim: Claim) -> bool:
    return not (claim.doubt or claim.words)


def _is_sent_to_the_rescue(call: Call, incident: Incident, unit: Unit, order: Order) -> bool:
    sendings = ("help", "rit") if unit.role == RIT else ("help",)
    claims = [claim for claim in call.claimed(StandDown.ACKNOWLEDGE) if claim.scope in sendings and _is_plain(claim)]
    claims = [claim for claim in claims if order.holds(claim.span)]
    for_another = all("rit" in call.reading.words(claim.span).casefold() for claim in claims) and unit.role != RIT
    return bool(incident.troubles and claims) and not for_another and not incident.troubles_of(unit.name)


def _hear_rit_sent(call: Call, incident: Incident) -> None:
    """ "RIT is going in", said to anyone, puts the RIT inside."""
    claims = [claim for claim in call.claimed(StandDown.ACKNOWLEDGE) if claim.scope == "help" and _is_plain(claim)]
    rit = incident.units.get(incident.resolve(RIT) or RIT)
    if rit and any("rit" in call.reading.words(claim.span).casefold().split() for claim in claims):
        whereabouts.note_in(call, incident, rit)
        for trouble in incident.troubles:
            trouble.rescuers += [rit.name] * (rit.name not in (trouble.unit, *trouble.rescuers))
        # Said to the crew in trouble, it is a promise.
        promised = incident.troubles_of(call.receiver or "")
        if not (promised or any(fact.kind is FactKind.HELP_SENT for fact in call.facts)):
            _note_help(call, incident, rit.name, "announced", to_rescue=True)


def _sends_help(call: Call, goes_in: bool) -> bool:
    """An order may name a crew in trouble only to hand on its work."""
    plain = not any(concept.negated for concept in call.reading.concepts)
    return plain and bool(_FETCH.search(call.words) or (goes_in and _HELP.search(call.words)))


def _note_help(call: Call, incident: Incident, name: str, how: str, to_rescue: bool) -> None:
    """Of several in trouble, the record has help sent only to those whom the words single out."""
    others = [] if incident.troubles_of(name) else incident.troubles
    crews = {incident.resolve(concept.value) for concept in call.reading.concepts if concept.facet is Facet.UNIT}
    by_crew = [trouble for trouble in others if trouble.unit and trouble.unit in crews]
    fits = by_crew or (others if to_rescue else [])
    if len(fits) > 1:
        fits = [t for t in fits if t.where and set(t.where) & set(mentions.where(call, call.words))]
    for trouble in [t for t in others if t.person in call.reading.people.named] or (fits if len(fits) == 1 else []):
        call.note(FactKind.HELP_SENT, name, how, str(trouble.number))


def _put_under(call: Call, incident: Incident, name: str, order: Order) -> None:
    """ "You are Division 2, with Engine 2 and Ladder 1", and "take Engine 4 with you"."""
    if (lead := incident.units.get(name)) is None:
        return
    for said in call.reading.people.under:
        if said in (name, incident.leader) or is_role(said):
            continue
        along = _taken_along(call, order, said)
        if not (along or incident.supervises(name)):
            continue
        crew = statuses.enlist(call, incident, incident.resolve(said) or said)
        if incident.supervises(name):
            crew.supervisor = lead.role or name
        # A crew that is only promised to a division may still be on the road. One that is taken along is here.
        if along or crew.status not in COMING:
            statuses.move(call, incident, crew, "order")
        if along and (order.sent_in or _goes_in(incident, order)) and crew.inside_since is None:
            whereabouts.note_place(call, crew, _place(order.concepts))
            whereabouts.note_in(call, incident, crew)


def _taken_along(call: Call, order: Order, name: str) -> bool:
    spans = (orders.own_span(c) for c in order.concepts if c.facet is Facet.UNIT and c.value == name)
    return any(_ALONG.match(call.reading.text, end) for _, end in spans)


def _hear_likewise(call: Call, incident: Incident) -> None:
    """ "Engine 4 as well", straight after another crew was sent in or said that it was going in."""
    last, name = call.channel_state.last, (call.subject or call.receiver) if call.as_command else call.crew
    before = incident.units.get(last.unit or "") if last else None
    if before is None or name not in incident.units or name == incident.leader:
        return
    if not call.within(call.rules.radio.exchange_seconds, before.heard_at):
        return
    unit = incident.units[name]
    for other in incident.units.values():
        sent = call.as_command and other.since == before.heard_at and other.inside_since is not None
        if sent or (other.inside_since is not None and other.inside_since == before.heard_at):
            if unit.inside_since is None:
                whereabouts.note_place(call, unit, other.location)
                whereabouts.note_in(call, incident, unit)
            return


def _hear_jobs_named(call: Call, incident: Incident) -> None:
    """ "Engine 1 is Interior", said to anyone, so that an order to Interior makes no crew of that name."""
    for concept in call.reading.concepts:
        job = _JOB.match(call.reading.text, orders.own_span(concept)[1]) if concept.facet is Facet.UNIT else None
        unit = incident.units.get(incident.resolve(concept.value) or "") if job else None
        if job and unit and unit.role is None and incident.resolve(role := job[1].title()) == role:
            unit.role = role


def _give_role(incident: Incident, unit: Unit, role: str | None) -> None:
    if role and is_supervisor(role):
        for other in incident.units.values():
            if other.role == role:
                other.role = None
    unit.role = role


def _place(concepts: Sequence[Concept]) -> str | None:
    places = dict.fromkeys(c.words for c in concepts if c.facet in _WHERE and not c.negated)
    return clip(", ".join(places), 80) or None


def _own_account(call: Call, incident: Incident, unit: Unit) -> None:
    doing = next((act for act in call.acts if act.kind in (K.WORK, K.STATUS_CHANGE, K.CAN_REPORT)), None)
    if unit.out_at == call.now or (doing and doing.kind is K.WORK and not call.as_command):
        words = call.words if doing is None or unit.out_at == call.now else doing.details.task or ""
        said = [c for c in call.reading.concepts if c.words in words and not call.has(K.NEED, K.QUESTION)]
        unit.own_work = call.now, tuple(sorted(whereabouts.tasks(said)))
    if unit.out_at == call.now:
        return
    if doing and not call.as_command and not incident.troubles_of(unit.name) and unit.located_at != call.now:
        whereabouts.note_place(call, unit, doing.details.location)
    description = call.find(K.DESCRIPTION)
    own_task = description.details.actions if description else call.quote(doing) if doing else None
    if call.as_command and own_task and unit.assignment is None and unit.status in WORKING:
        # The first officer gives its own crew its task, and in a fast attack goes in with it (procedure 3.05, V).
        statuses.move(call, incident, unit, "order")
        unit.assignment, unit.task, unit.order = (
            clip(own_task, 200),
            clip(own_task, 80),
            call.reading.concepts[:_MOST_CONCEPTS],
        )
        call.note(FactKind.ASSIGNED, unit.name, unit.assignment, unit.role)
        tasks = [concept for concept in unit.order if concept.facet is Facet.TASK]
        # Only the task's own words count, since the rest of a report tells what other crews are doing.
        tasks = [concept for concept in tasks if description or concept.words.casefold() in _sentence(call, doing)]
        if not call.rules.is_chief(unit.name) and whereabouts.goes_in(incident, tasks):
            whereabouts.note_in(call, incident, unit)
    elif doing and doing.kind is K.WORK and not call.as_command:
        unit.task = clip(doing.details.task, 80) if doing.details.task else unit.task


def _sentence(call: Call, act: Act | None) -> str:
    """From the act to the end of its sentence."""
    return call.reading.text[act.span[0] :].partition(". ")[0].casefold() if act else ""
