"""Command's answer to what the bot last asked."""

from nlp.reading import ActKind
from state_machines.dispatch import alarms
from state_machines.incident import Incident
from state_machines.safety import answering, troubles
from state_machines.turn import Call

_STANDS_SECONDS = 300


def hear(call: Call, incident: Incident) -> None:
    question, answer = call.net.question, call.find(ActKind.ANSWER)
    if question is None or answer is None or question.incident != incident.number or question.topic == "which_mayday":
        return
    talking_to_a_crew = call.answering and call.exchange is not None and call.exchange.open
    if not call.within(_STANDS_SECONDS, question.at) or not call.for_dispatch or talking_to_a_crew:
        return
    if not answering.may_answer(call, incident, None):
        return
    call.net.question = None
    if answer.value != "yes":
        call.understand("heard.declined")
    elif question.topic == "checklist":
        call.understand("heard.checklist")
        alarms.run_checklist(call, incident)
    elif not incident.maydays:
        troubles.declare(call, incident, troubles.begin(call, incident, question.unit), None, question.unit)
