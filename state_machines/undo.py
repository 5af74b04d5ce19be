"""Which transmission an "undo" takes back, and who may ask for it."""

from nlp.reading import Act
from state_machines.net import Said
from state_machines.record import FactKind, ReplyKind
from state_machines.turn import Call, clip

_DEPTH = 10
_BOOKKEEPING = (FactKind.EXCHANGE, FactKind.REPEAT_BACK, FactKind.REPORT, FactKind.INTERRUPTION)
_SAFETY = ("mayday", "distress", "emergency_traffic", "evacuate", "par:missing")


def remember(call: Call, said: Said) -> None:
    if any(fact.kind not in _BOOKKEEPING for fact in call.facts):
        kept = Said(said.seq, said.unit, said.incident, clip(call.reading.text, 160), said.acts)
        call.net.undoable = [*(earlier for earlier in call.net.undoable[-_DEPTH:] if earlier.seq != said.seq), kept]


def hear(call: Call, act: Act) -> None:
    number = call.incident.number if call.incident else None
    leads = call.as_command or (call.leader is None and call.unit is not None and not call.guessed)
    own = act.details.scope == "own"
    past = [
        said for said in call.net.undoable if number in (None, said.incident) and (not own or said.unit == call.unit)
    ]
    if not past or (own and not leads and not _said_lately(call, past[-1])):
        call.say(ReplyKind.CORRECTION, call.phrase("undo.nothing"))
        return
    target = past[-1]
    safety = any(said.startswith(_SAFETY) for said in target.acts)
    # The crew in trouble cannot clear its own mayday, so it cannot take it back either.
    if (safety and not call.as_command and target.unit == call.unit) or not (leads or (own and not safety)):
        call.put_to_command(act, call.phrase("what.undo", words=target.words))
    else:
        call.undoes = target.seq


def _said_lately(call: Call, said: Said) -> bool:
    return not call.guessed and call.seq - said.seq <= _DEPTH
