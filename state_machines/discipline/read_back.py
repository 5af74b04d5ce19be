"""Dispatch's restatement of a report. What no rule has put into words is kept in the speaker's own terms."""

import re
from collections.abc import Iterator, Sequence

from nlp.accountability import Claim, StandDown
from nlp.acts import STANDS_DOWN, Trait, kinds, label_of
from nlp.reading import Act, ActKind, Facet, Span
from state_machines import ledger
from state_machines.turn import LONGEST_QUOTE, Call, clip, overlap

K = ActKind
_SEEN = frozenset((K.SIZE_UP, K.DESCRIPTION, K.WORKING, K.HAZARD, K.WARNING_SIGN))
_REPORTS = _SEEN | {K.FOLLOW_UP, K.CAN_REPORT, K.ROOF_REPORT, K.PROGRESS, K.WORK, K.UNABLE, K.BENCHMARK, K.TRANSPORT}
# Only the rule that takes one of these may say it back, or the bot would seem to have acted on it.
_DECISIONS = frozenset((K.COMMAND, K.STRATEGY, K.PAR, K.EXIT, K.EMERGENCY_TRAFFIC, K.EVACUATE, K.MAYDAY, K.DISTRESS))
_ASKS = (kinds(Trait.REQUEST) | kinds(Trait.SEEN_TO) | {K.ORDER, K.NEED, K.DISPATCH, K.DONE}) - _DECISIONS - _REPORTS
_COURTESIES = (kinds(Trait.COURTESY) | {K.CORRECTION, K.PRIORITY_TRAFFIC}) - {K.TEN_CODE}

_STOP = re.compile(r"[,;!?\n]|\.(?!\d)|\s[-–—]+\s|\s(?:uh+|um+)\s")
_FULL_STOP = re.compile(r"[.!?](?!\d)")
_WORD = re.compile(r"\w+(?:[-'’./]\w+)*")
_IDLE = frozenset(
    """a an the and also but so uh um ok okay well be advised is are am was will be we i we're we've i'm i've we'll
    i'll im were have has got there there's it it's this that that's show put me us now at on in of to with for by
    time right here going go staying remaining remain continuing operating operations mode strategy still over k
    thanks thank you please said say report update size-up progress follow-up follow up dispatch central command
    fire scene location arrival give get you can mark heading headed""".split()  # noqa: SIM905
)
_LEAD_IN = re.compile(
    r"(?:(?:and|also|but|so|uh|um|ok|okay|well|be advised|i said|(?:we|i)(?:['’](?:re|ve|m)| are| am| have| got)|"
    r"there(?:['’]s| is| are)|(?:it|this) is|(?:it)?['’]s|show (?:me|us)|is|has|have|got|an?)\s+)+",
    re.IGNORECASE,
)
_LEAD_OUT = re.compile(
    r"(?:\s+(?:and|but|so|over|k|going|staying|remaining|we|i|we['’]re|i['’]m|are|is|will|be|the|an?|in))+$",
    re.IGNORECASE,
)
_THEIRS = {"we": "you", "us": "you", "i": "you", "me": "you", "our": "your", "my": "your", "we're": "you're",
           "i'm": "you're", "we've": "you've", "i've": "you've", "we'll": "you'll", "i'll": "you'll"}  # fmt: skip
_SAFE = frozenset(("out", "outside", "safe", "accounted", "okay", "ok", "fine", "good", "clear"))
_OURS = frozenset(
    ("everybody", "everyone", "everybody's", "everyone's", "all", "you", "you're", "crew", "crews", "companies",
     "units", "members", "firefighters", "personnel", "guys", "they", "they're")
)  # fmt: skip
_NAMED = (Facet.UNIT, Facet.SIDE, Facet.STREET, Facet.EXPOSURE, Facet.CHANNEL)
_FACTS = (Facet.SIDE, Facet.FLOOR, Facet.PLACE, Facet.EXPOSURE, Facet.STREET, Facet.NUMBER)


def facts(call: Call) -> list[str]:
    """All that Dispatch says back: what the rules took, and the rest of a report."""
    if not (own := list(dict.fromkeys(own_terms(call)))):
        return call.heard
    quoted = _words(" ".join(own))
    taken = [fact for fact in call.heard if not _words(fact) <= quoted]
    # A status leads, as in "on scene, smoke showing", and the decisions follow what was seen.
    first = int(bool(taken) and taken[0] == call.heard[0] and call.has(K.STATUS, K.TRANSPORT))
    return [*taken[:first], clip(", ".join(own)), *taken[first:]]


def _words(text: str) -> set[str]:
    return {word.replace("’", "'") for word in _WORD.findall(text.casefold())}


def _is_report(act: Act) -> bool:
    return act.kind in _REPORTS or act.kind in (K.COMMAND, K.STRATEGY, K.TEN_CODE) or act.value == "on_scene"


def _places_the_post(call: Call) -> bool:
    return call.as_command and not call.acts and any(each.value == "command_post" for each in call.reading.concepts)


def _is_the_post(call: Call, piece: Span) -> bool:
    """Where the command post is counts wherever it is said, also after a request."""
    if not call.has(K.COMMAND):
        return False
    posts = any(c.value == "command_post" and overlap(c.span, piece) for c in call.reading.concepts)
    return posts and not any(act.kind in kinds(Trait.SEEN_TO) and overlap(act.span, piece) for act in call.acts)


def _stands_down(act: Act) -> bool:
    return label_of(act.kind, act.value) in STANDS_DOWN and act.kind not in (K.COMMAND, K.STRATEGY)


def _is_outright(call: Call, claim: Claim) -> bool:
    """A figure alone is a PAR only in a roll call, and "out" ends many a sentence that is about no crew."""
    if claim.kind is StandDown.OUT:
        return claim.scope != "bare" and not (claim.scope == "status" and call.has(K.TRANSPORT))
    if claim.kind is StandDown.PAR:
        return claim.scope in (None, "all", "rest")
    return claim.kind not in (StandDown.ACKNOWLEDGE, StandDown.YES, StandDown.OFFENSIVE)


def own_terms(call: Call) -> Iterator[str]:
    reading, incident = call.reading, call.incident
    if reading.body is None or not (any(map(_is_report, call.acts)) or _places_the_post(call)):
        return
    # While somebody is unaccounted for, no loose words are said back that could be heard as an all-clear.
    guarded = incident is not None and bool(incident.troubles or (incident.roll_call and incident.roll_call.owed))
    crews_inside = incident is not None and bool(ledger.inside(incident))
    proofs = [claim.span for claim in reading.claims or () if _is_outright(call, claim)]
    proofs += [act.span for act in reading.acts if _stands_down(act)]
    decided = [act.span for act in reading.acts if act.kind in _DECISIONS | _COURTESIES]
    # In a report of arrival, "go to the second floor" is the crew's own plan.
    asking = _ASKS - {K.ORDER} if call.has(K.SIZE_UP, K.WORKING) and call.has(K.STATUS) else _ASKS
    asks = [act.span for act in reading.acts if act.kind in asking]
    asks += [part.span for part in reading.unread if part.asks]
    reported = [act.span for act in reading.acts if act.kind in (_SEEN if guarded else _REPORTS)]
    for start, end in _clauses(reading.text, reading.body):
        asked = (max(span[0], start) for span in asks if overlap(span, (start, end)))
        asked_at = end if _is_the_post(call, (start, end)) and not guarded else min(asked, default=end)
        cuts = [span for span in (*proofs, *decided) if overlap(span, (start, end))]
        # The words after a request may be its particulars, and those beside a stand-down its conditions.
        sentence = max((stop.end() for stop in _FULL_STOP.finditer(reading.text, 0, start)), default=0)
        follows_an_ask = any(overlap(span, (sentence, end)) for span in asks)
        # "Copy the ten minutes" is a receipt to its end.
        receipt = any(act.kind is K.ACKNOWLEDGE and overlap(act.span, (start, end)) for act in reading.acts)
        only_reports = guarded or follows_an_ask or any(span in proofs for span in cuts)
        for piece in _without((start, asked_at), cuts):
            is_report = any(overlap(span, piece) for span in reported)
            placed = any(c.facet in _FACTS and overlap(c.span, piece) for c in reading.concepts)
            seen = (is_report and _is_seen(call, piece)) or (not guarded and _is_the_post(call, piece))
            if seen or (
                (is_report or (not (only_reports or receipt) and (placed or not cuts))) and _adds_to(call, piece)
            ):
                words = _as_said(call, piece)
                if words and (seen or not (crews_inside and _sounds_safe(words))):
                    yield words


def _sounds_safe(words: str) -> bool:
    said = _words(words)
    return not said.isdisjoint(_SAFE) and not said.isdisjoint(_OURS) and said.isdisjoint(("occupants", "residents"))


def _is_seen(call: Call, piece: Span) -> bool:
    """What is seen is always said in the speaker's terms: "fully involved" is more than "fire showing"."""
    return any(act.kind in (K.SIZE_UP, K.HAZARD) and overlap(act.span, piece) for act in call.acts)


def _clauses(text: str, body: Span) -> Iterator[Span]:
    start, end = body[0], min(body[1], body[0] + 2 * LONGEST_QUOTE)
    for stop in _STOP.finditer(text, start, end):
        yield start, stop.start()
        start = stop.end()
    yield start, end


def _without(run: Span, cuts: Sequence[Span]) -> Iterator[Span]:
    start, end = run
    for first, last in (*sorted(cuts), (end, end)):
        if min(first, end) > start:
            yield start, min(first, end)
        start = max(start, last)


def _adds_to(call: Call, piece: Span) -> bool:
    """Whether the words say more than the rules have already put into theirs."""
    reading, known = call.reading, _words(" ".join([*call.heard, call.unit or "", call.reading.command_name or ""]))
    worded = [act.span for act in call.acts if act.kind in (K.STATUS, K.TRANSPORT, K.BENCHMARK, K.WORKING)]
    worded += [
        c.span for c in reading.concepts if c.value in (call.unit, *known) and c.facet in (Facet.UNIT, Facet.NUMBER)
    ]
    return any(
        not (_words(word[0]) <= _IDLE | known or any(overlap(word.span(), span) for span in worded))
        for word in _WORD.finditer(reading.text, *piece)
    )


def _as_said(call: Call, piece: Span) -> str:
    text, (start, end) = call.reading.text, piece
    for concept in call.reading.concepts:
        if concept.value == call.unit and start <= concept.span[0] < end and not text[start : concept.span[0]].strip():
            start = min(concept.span[1], end)
    words = " ".join(text[start:end].split())
    lead_in = _LEAD_IN.match(words)
    words = _LEAD_OUT.sub("", words[lead_in.end() if lead_in else 0 :])
    if _opens_a_sentence(call, start, words):
        words = words[0].lower() + words[1:]
    return _WORD.sub(lambda word: _turned(word[0]), words)


def _opens_a_sentence(call: Call, start: int, words: str) -> bool:
    """Whether the first word has its capital from its place alone, and not from being a name."""
    reading, first, second = call.reading, *[*words.split(), "", ""][:2]
    before = reading.text[:start].rstrip()
    named = first.removesuffix("'s") in reading.people.named or second[:1].isupper()
    named |= any(c.facet in _NAMED and c.words.startswith(first) for c in reading.concepts)
    return before[-1:] in ".!?" and first[:1].isupper() and first[1:].islower() and not named


def _turned(word: str) -> str:
    """ "US" is a highway."""
    return word if word == "US" else _THEIRS.get(word.casefold().replace("’", "'"), word)
