"""What the channel is waiting to hear from a speaker, which the reader needs for the shortest answers."""

import re

from nlp.reading import Expecting
from state_machines.machines.exchange import Turnabout
from state_machines.net import Net


def restates(net: Net, speaker: str, text: str) -> bool:
    """Whether these words repeat a report that the speaker has yet to acknowledge."""
    owed = [e.words for e in net.exchanges if e.state is Turnabout.REPORTED and e.owes == speaker]
    said = set(re.findall(r"\w{3,}", text[:1000].casefold())) if owed else set()
    return any(len(said.intersection(re.findall(r"\w{3,}", words.casefold()))) >= 3 for words in owed)


def expected_of(net: Net, speaker: str | None) -> Expecting | None:
    if speaker is None:
        return None
    for exchange in reversed(net.exchanges):
        ordered = exchange.state in (Turnabout.ORDERED, Turnabout.MISHEARD)
        if ordered and speaker in (exchange.caller, exchange.called) and speaker != exchange.ordered_by:
            return Expecting.REPEAT_BACK
        if exchange.state is Turnabout.ASKED and exchange.owes == speaker:
            return Expecting.PAR if "par_request:None" in exchange.said else None
    called = any(i.roll_call and speaker in i.roll_call.silent for i in net.open_incidents)
    return Expecting.PAR if called else None
