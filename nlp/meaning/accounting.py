"""Adds to each message what an incident needs: its people, the parts of its report, and its stand-downs with proof."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from functools import cache
from typing import Any

from nlp.accountability import Claim, People, StandDown
from nlp.clauses.statement import Statement, may_be_seen_as, mended, with_roles_spelt_out
from nlp.context import Context
from nlp.grammar.files import data_file
from nlp.grammar.line import Line, Word
from nlp.grammar.notation import PLACE
from nlp.grammar.rules import KEYS, Hit, Rules, rule_of
from nlp.meaning import movements
from nlp.meaning.acts import DraftAct
from nlp.meaning.message import Draft
from nlp.meaning.particulars.passage import Passage
from nlp.meaning.particulars.trouble import whereabouts
from nlp.meaning.people import Runs, people_reader
from nlp.meaning.stand_downs.claims import LONGEST, FoundClaim, StandDowns
from nlp.meaning.stand_downs.forms import Forms, parts_of
from nlp.reading import DISPATCH, ActKind, Expecting, Facet, Span
from nlp.words.names import Names

K = ActKind
_CALLS_FOR_HELP = frozenset({"mayday:declared", "distress", "par:missing"})
_PLACES = (Facet.FLOOR, Facet.SIDE, Facet.PLACE)
_COUNTED = frozenset({K.PAR, K.STATUS, K.EXIT})
_DESK = frozenset({"dispatch"})
_MOST_TOLD = 60
_REPORTS = frozenset({K.SIZE_UP, K.DESCRIPTION, K.WORKING, K.FOLLOW_UP, K.ROOF_REPORT, K.ORDER, K.COMMAND})


class Accounting:
    def __init__(self, forms: Forms, names: Names, desks: Iterable[Sequence[str]]) -> None:
        """`desks` are the words of the department's own names for Dispatch."""
        self._desks = sorted(map(list, filter(None, desks)), key=len, reverse=True)
        self._stand_downs, self._names, self._people = StandDowns(forms), names, people_reader()
        self._named = forms.words | self._people.words

    def finish(self, drafts: Sequence[Draft], context: Context) -> None:
        """A doubt in any message of the transmission bears on all of them, so stand-downs are sought in the whole."""
        acts: list[DraftAct] = []
        said: list[Word] = []
        for draft in drafts:
            acts += draft.acts
            said += draft.clauses.spoken
        deciding, answers = [], False
        if not context.accounting:
            # Only an incident wants the claims, so without one they matter only where they could change the acts.
            present = may_be_seen_as(said)
            deciding = self._stand_downs.that_could_change(acts, present | _DESK if self._desks else present)
            answers = _may_be_short(drafts, present, context)
            if not (deciding or answers):
                return
        words = self._as_meant([word for draft in drafts for word in _ended(draft.clauses.spoken)], context)
        places = [c.span for draft in drafts for c in draft.concepts if c.facet in _PLACES and not c.negated][:LONGEST]
        whole = self._statement(words, context, places)
        only = None if context.accounting else self._stand_downs.kinds_in_form(whole, deciding)
        if only is not None and answers and (len(drafts) > 1 or all(act.kind is not K.PAR for act in acts)):
            only.add(StandDown.PAR)  # No rule heard an answer to a roll call, but even a hint at a PAR makes it one.
        found = self._stand_downs.find(whole, acts, only) if only is None or only else []
        for draft in drafts:
            spoken = draft.clauses.spoken
            if found and spoken and (own := [e for e in found if spoken[0].start <= e.claim.span[0] < spoken[-1].end]):
                _add_claims(draft, [_unless_misheard(each, draft, context.text) for each in own])
            statement = whole if len(drafts) == 1 else self._statement(self._as_meant(spoken, context), context, places)
            draft.statement = statement
            if context.accounting or _may_be_short([draft], statement.present, context):
                draft.people = self._people_of(draft, statement, context)
            if context.accounting:
                draft.covers = parts_covered(draft.clauses.line, {act.kind for act in draft.acts})

    def _as_meant(self, words: Sequence[Word], context: Context) -> Sequence[Word]:
        return with_roles_spelt_out(mended(self._with_dispatch(words[: 2 * LONGEST]), context.text))

    def _statement(self, words: Sequence[Word], context: Context, places: Sequence[Span]) -> Statement:
        unnamed = [at for at, word in enumerate(words) if word.text not in self._named] if places else ()
        placed = {
            at: PLACE
            for at in unnamed
            for start, end in places
            if start <= words[at].start < end and words[at].text.isalpha()
        }
        return Statement(words, context.text, placed | self._names.find(words, context.text, context.names))

    def _with_dispatch(self, words: Sequence[Word]) -> Sequence[Word]:
        """The forms know Dispatch by that one word."""
        if not self._desks:
            return words
        result, texts, at = [], [word.text for word in words], 0
        while at < len(words):
            size = next((len(desk) for desk in self._desks if texts[at : at + len(desk)] == desk), 0)
            last = words[at + (size or 1) - 1]
            result.append(Word("dispatch", words[at].start, last.end, last.stop) if size else last)
            at += size or 1
        return result

    def _people_of(self, draft: Draft, statement: Statement, context: Context) -> People:
        runs, kinds = self._people.runs(statement), {act.kind for act in draft.acts}
        claimed = any(claim.kind is StandDown.PAR and claim.scope in (None, "all") for claim in draft.claims)
        roll = K.PAR in kinds or claimed or (context.expecting == Expecting.PAR and K.ORDER not in kinds)
        roll |= "par" in statement.present and K.PAR_REQUEST not in kinds and K.STATUS not in kinds
        counting = roll or not kinds.isdisjoint(_COUNTED) or "inside" in runs
        counting = counting or any(claim.scope in ("count", "asked") for claim in draft.claims)
        labels = {act.label for act in draft.acts}
        said = self._people.people(statement, runs, counting, "mayday:declared" in labels) | _members(draft)
        # "Three of four" is in the form of a PAR, which must not explain away the one who is missing.
        roll = roll or (bool(said.get("of")) and any(map(_is_short, draft.search.matched)))
        if roll and "par:missing" not in labels and (short := _short(said, runs, statement)):
            _make_short(draft, statement.line.span(short.start, short.stop))
            labels.add("par:missing")
        if not context.accounting:
            return draft.people
        if not labels.isdisjoint(_CALLS_FOR_HELP):
            said["told"] = self._stand_downs.told(statement, range(len(statement.words)))[:_MOST_TOLD]
        if draft.passage and (runs or "air" in statement.present or draft.concepts):
            said |= _placed(draft, draft.passage, statement, runs, len(said.get("in_trouble", ())) > 1)
        signs = (*runs, *movements.signs(statement, draft))
        return People(**said, signs=signs, first_unit=movements.first_unit(statement))


def _members(draft: Draft) -> dict[str, Any]:
    words, members = draft.clauses.message.words, draft.clauses.message.members
    if not members:
        return {}
    own = (member.name for at, member in members.items() if draft.sender and words[at].unit == draft.sender.name)
    named = (f"{words[at].unit} {member.name}" for at, member in members.items() if member.name)
    return {"member": next(own, None), "members": tuple(dict.fromkeys(named))}


def _placed(draft: Draft, passage: Passage, statement: Statement, runs: Runs, several: bool) -> dict[str, Any]:
    line, found = statement.line, runs.get("found")
    theirs = line.span(*line.clause(found[0].start, found[0].stop)) if found else None
    location, found_at, air = whereabouts(passage, theirs)
    places = []
    for run in runs.get("placed", ()) if several else ():
        start, end = line.span(run.start, line.clause(run.start, run.stop)[1])
        own = [word for word in draft.clauses.body if start <= word.start < end]
        if own and (place := whereabouts(Passage(own, passage.text), None)[0]):
            places += [(name, place) for name in statement.names(run)]
    return {"location": location, "found_at": found_at, "air": air, "places": tuple(places)}


def _ended(words: Sequence[Word]) -> Sequence[Word]:
    return words if not words or words[-1].stop in (".", "?") else (*words[:-1], words[-1].with_stop("."))


def _unless_misheard(found: FoundClaim, draft: Draft, text: str) -> FoundClaim:
    """A guess at a word, or at whose voice it is, is never proof. Only a guess at Dispatch's name changes nothing."""
    message, claim = draft.clauses.message, found.claim
    desks = [party for party in (message.heading.sender, *message.heading.called) if party and party.name == DISPATCH]
    guesses = [
        (word.start, word.end)
        for at, word in enumerate(message.words)
        if word.guessed and not any(party.start <= at < party.end for party in desks)
    ]
    guesses += [claim.span] if message.turn and message.turn.other_voice else []
    # "Dexter Engine 2" may be Engine 2 calling Dexter, or another town's engine.
    heading = message.heading
    if heading.sender and heading.sender.name and heading.start in heading.aside and not heading.called:
        guesses.append((message.words[heading.start].start, message.words[heading.end - 1].end))
    if claim.doubt or not guesses:
        return found
    return FoundClaim(replace(claim, doubt=text[slice(*guesses[0])]), found.act)


def _add_claims(draft: Draft, found: Sequence[FoundClaim]) -> None:
    explained = [act for each in found for act in each.explained]
    acts = [act for act in draft.acts if act not in explained]
    for each in found:
        if each.act and all(act.label != each.act.label for act in acts):
            acts.append(each.act)
    draft.acts = sorted(acts, key=lambda act: act.span)
    draft.claims = tuple(dict.fromkeys([each.claim for each in found]))


def _may_be_short(drafts: Sequence[Draft], present: Set[str], context: Context) -> bool:
    """Whether the words may answer a roll call, the only case in which the people that they name add an act."""
    if "par" in present or context.expecting == Expecting.PAR:
        return True
    for draft in drafts:
        for act in draft.acts:
            if act.kind is K.PAR:
                return True
        if any(map(_is_short, draft.search.matched)) or (draft.claims and any(map(_is_par, draft.claims))):
            return True
    return False


def _is_par(claim: Claim) -> bool:
    return claim.kind is StandDown.PAR


def _is_short(hit: Hit) -> bool:
    return hit.rule.name == "par:missing" and not hit.rule.only_with


def _short(said: dict[str, Any], runs: Runs, statement: Statement) -> range | None:
    """The words by which an answer to a roll call leaves somebody out."""
    excepted = [run for run in runs.get("excepted", ()) if not statement.units(run)]
    if named := excepted or runs.get("in_trouble"):
        return named[0]
    return range(len(statement.words)) if said.get("of") else None


def _make_short(draft: Draft, span: Span) -> None:
    par = next((act for act in draft.acts if act.kind is K.PAR), None)
    units = par.units if par and par.details.get("scope") != "all" else ()
    short = DraftAct("par:missing", span, units, why="a roll call's answer that leaves somebody out")
    draft.acts = sorted([*(act for act in draft.acts if act.kind is not K.PAR), short], key=lambda act: act.span)
    draft.claims = tuple(claim for claim in draft.claims if claim.kind not in (StandDown.PAR, StandDown.OUT))


@cache
def report_rules() -> Rules:
    file = data_file("report_parts").check_keys("parts", "rule")
    parts = parts_of("par").with_own(file)
    entries = (entry.check_keys(*KEYS, needed=("sign", "say")) for entry in file.entries("rule"))
    return Rules(rule_of(entry.text("sign"), entry, parts) for entry in entries)


def parts_covered(line: Line, kinds: Set[str]) -> tuple[str, ...]:
    """The parts that a standard report covers, beyond those that are details of its acts."""
    if _REPORTS.isdisjoint(kinds) and line.present.isdisjoint(("rit", "irit")):
        return ()
    return tuple(dict.fromkeys(hit.rule.name for hit in report_rules().hits(line)))
