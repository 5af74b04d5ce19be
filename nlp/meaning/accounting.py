"""Adds to a reading what it says of people, and its stand-downs with their proof."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from nlp.accountability import Claim, People, StandDown
from nlp.clauses.message import PLACE, Message, mended
from nlp.clauses.names import Names
from nlp.meaning import movements
from nlp.meaning.forms import Forms
from nlp.meaning.people import people_reader
from nlp.meaning.stand_downs import LONGEST, Found, StandDowns, label
from nlp.message import Draft
from nlp.particulars.extractor import Extractor
from nlp.reading import Act, ActKind, Details, Expecting, Facet, Reading, Span
from nlp.words import Word

K = ActKind
_CALLS_FOR_HELP = frozenset({"mayday:declared", "distress", "par:missing"})
_PLACES = (Facet.FLOOR, Facet.SIDE, Facet.PLACE)
_COUNTED = (K.PAR, K.STATUS, K.EXIT)


class Accounting:
    def __init__(self, forms: Forms, names: Names, extractor: Extractor, desks: Iterable[Sequence[str]]) -> None:
        """`desks` are the words of the department's own names for Dispatch."""
        self._desks = sorted(map(list, filter(None, desks)), key=len, reverse=True)
        self._stand_downs, self._names, self._extractor = StandDowns(forms), names, extractor
        self._people = people_reader()
        self._named = forms.words | self._people.words

    def finish(self, drafts: Sequence[Draft], expecting: str | None, known: Collection[str]) -> list[Reading]:
        """A doubt in any message of the transmission bears on all of them, so stand-downs are sought in the whole."""
        text = drafts[0].reading.text
        places = [c.span for draft in drafts for c in draft.reading.concepts if c.facet in _PLACES and not c.negated]
        whole = self._message([word for draft in drafts for word in _ended(draft.spoken)], text, known, places)
        found = self._stand_downs.find(whole, [act for draft in drafts for act in draft.reading.acts])
        readings = []
        for draft in drafts:
            own = [each for each in found if draft.spoken and _within(each.claim, draft.spoken)]
            message = whole if len(drafts) == 1 else self._message(draft.spoken, text, known, places)
            readings.append(self._with_people(_with_claims(draft.reading, own), draft, message, expecting))
        return readings

    def _message(self, words: Sequence[Word], text: str, known: Collection[str], places: Sequence[Span]) -> Message:
        words = mended(self._with_dispatch(words[: 2 * LONGEST]), text)
        unnamed = (at for at, word in enumerate(words) if word.text not in self._named and word.text.isalpha())
        placed = {at: PLACE for at in unnamed if any(start <= words[at].start < end for start, end in places[:LONGEST])}
        return Message(words, text, placed | self._names.find(words, text, known))

    def _with_dispatch(self, words: Sequence[Word]) -> list[Word]:
        """The forms know Dispatch by that one word."""
        result, texts, at = [], [word.text for word in words], 0
        while at < len(words):
            size = next((len(desk) for desk in self._desks if texts[at : at + len(desk)] == desk), 0)
            result.append(words[at + size - 1]._replace(text="dispatch", start=words[at].start) if size else words[at])
            at += size or 1
        return result

    def _with_people(self, reading: Reading, draft: Draft, message: Message, expecting: str | None) -> Reading:
        runs = self._people.runs(message)
        claimed = {claim.kind for claim in reading.claims or () if claim.scope in (None, "all")}
        roll = (
            reading.has(K.PAR) or StandDown.PAR in claimed or (expecting == Expecting.PAR and not reading.has(K.ORDER))
        )
        roll |= "par" in message.present and not reading.has(K.PAR_REQUEST, K.STATUS)
        counting = (
            roll or reading.has(*_COUNTED) or "inside" in runs or any(c.scope == "count" for c in reading.claims or ())
        )
        people = replace(
            self._people.people(message, runs, counting, bool(reading.find(K.MAYDAY, "declared"))),
            member=draft.member,
            members=draft.members,
        )
        if roll and not reading.find(K.PAR, "missing") and (short := _short(people, runs, message)):
            reading = _with_short_par(reading, message.line.span(short.start, short.stop))
        if any(label(act) in _CALLS_FOR_HELP for act in reading.acts):
            people = replace(people, told=self._stand_downs.told(message, range(len(message.words)))[:60])
        signs = (*people.signs, *movements.signs(message, reading))
        people = replace(people, signs=signs, first_unit=movements.first_unit(message))
        return replace(reading, people=self._placed(people, reading, draft, message, runs))

    def _placed(
        self, people: People, reading: Reading, draft: Draft, message: Message, runs: dict[str, list[range]]
    ) -> People:
        if not draft.body or not (runs or "air" in message.present or reading.concepts):
            return people
        found = runs.get("found", ())
        theirs = message.line.span(*message.line.clause(found[0].start, found[0].stop)) if found else None
        location, found_at, air = self._extractor.whereabouts(draft.body, reading.text, theirs)
        places = []
        for run in runs.get("placed", ()) if len(people.in_trouble) > 1 else ():
            start, end = message.line.span(run.start, message.line.clause(run.start, run.stop)[1])
            own = [word for word in draft.body if start <= word.start < end]
            if own and (place := self._extractor.whereabouts(own, reading.text, None)[0]):
                places += [(name, place) for name in message.names(run)]
        return replace(people, location=location, found_at=found_at, air=air, places=tuple(places))


def _ended(words: Sequence[Word]) -> Iterable[Word]:
    return (*words[:-1], words[-1]._replace(stop=words[-1].stop if words[-1].stop == "?" else ".")) if words else ()


def _within(claim: Claim, words: Sequence[Word]) -> bool:
    return words[0].start <= claim.span[0] < words[-1].end


def _with_claims(reading: Reading, found: Sequence[Found]) -> Reading:
    acts = [act for act in reading.acts if not any(act in each.explained for each in found)]
    for each in found:
        if each.act and all(label(act) != label(each.act) for act in acts):
            acts.append(each.act)
    claims = tuple(dict.fromkeys(each.claim for each in found))
    return replace(reading, acts=tuple(sorted(acts, key=lambda act: act.span)), claims=claims)


def _short(people: People, runs: dict[str, list[range]], message: Message) -> range | None:
    """The words by which an answer to a roll call leaves somebody out."""
    excepted = [run for run in runs.get("excepted", ()) if not message.units(run)]
    if said := excepted or runs.get("in_trouble"):
        return said[0]
    return range(len(message.words)) if people.of else None


def _with_short_par(reading: Reading, span: tuple[int, int]) -> Reading:
    par = reading.find(K.PAR)
    units = par.units if par and par.details.scope != "all" else ()
    acts = (*(act for act in reading.acts if act.kind is not K.PAR), Act(K.PAR, span, "missing", units, Details()))
    claims = tuple(claim for claim in reading.claims or () if claim.kind not in (StandDown.PAR, StandDown.OUT))
    return replace(reading, acts=tuple(sorted(acts, key=lambda act: act.span)), claims=claims)
