"""Reads one message: who calls whom, and what its words do."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from nlp.acts import ActMaker, settle
from nlp.distress import crew_in_trouble, weigh_maydays, weigh_trouble
from nlp.grammar import Hit, built_in
from nlp.heading import Heading, Headings
from nlp.line import Line
from nlp.particulars.extractor import Extractor
from nlp.parties import Party
from nlp.reading import ALL_UNITS, COMMAND, DISPATCH, Act, ActKind, Concept, Expecting, Facet, Reading, ShortForm
from nlp.resources import Resources
from nlp.speakers import Speakers, is_place, line_of, signs_of, without_places
from nlp.words import Word

LocalHits = Callable[[Line], Iterable[Hit]]


class Draft(NamedTuple):
    """A reading before its people and its stand-downs are added, and the words that those are read from."""

    reading: Reading
    body: Sequence[Word]
    spoken: Sequence[Word]
    """The body, and the call sign that is its subject."""
    member: str | None
    members: tuple[str, ...]


def _is_bare_order(acts: list[Act], concepts: Sequence[Concept], line: Line, hits: list[Hit]) -> bool:
    """Whether Command names a task to a crew with no verb at all: "second line, Charlie side"."""
    signs = {hit.rule.name for hit in hits}
    if not {"@downward", "@one_crew"} <= signs or "@statement" in signs or "?" in line.text:
        return False
    named = any(concept.facet is Facet.TASK and concept.value not in ("other", "wait") for concept in concepts)
    return named and all(act.kind in (ActKind.CORRECTION, ActKind.STAGING, ActKind.NEED) for act in acts)


def _spoken(line: Line, words: Sequence[Word], heading: Heading) -> list[Word]:
    """The line's words, with the name of a command or "everyone" put back where it is the subject of what follows."""
    party = heading.lone or next((each for each in heading.called[1:] if each.end == heading.end), None)
    named = party and party.name == COMMAND and any(word.text.isalpha() for word in words[party.start : party.end - 1])
    if party and (named or party.name == ALL_UNITS) and not words[party.end - 1].stop:
        return [word for at, word in enumerate(words) if not heading.start <= at < party.start]
    return list(line.words)


class MessageReader:
    def __init__(self, headings: Headings, resources: Resources, extractor: Extractor, local: LocalHits) -> None:
        self._grammar = built_in()
        self._parties, self._extractor, self._local = headings.parties, extractor, local
        self._headings = headings
        self._speakers = Speakers(headings.parties)
        self._maker = ActMaker(resources)

    def read(self, text: str, words: Sequence[Word], on_incident: Collection[str], expecting: str | None) -> Draft:
        heading = self._headings.find(words, on_incident)
        if expecting == Expecting.REPEAT_BACK:
            heading = without_places(heading, words, on_incident)
        line = line_of(words, heading)
        matches = self._grammar.matches(line, self._local(line)) if line.words else []
        opening_signs = signs_of(heading, words, expecting)
        hits = self._hits(matches, line, opening_signs)
        sender, called = self._speakers.decide(words, heading, line, hits, on_incident)
        if expecting == Expecting.REPEAT_BACK and not heading.sender and is_place(sender, on_incident):
            sender = None
        if sender is not heading.sender or called is not heading.called:
            signs = signs_of(Heading(sender, called, end=heading.end), words, expecting)
            if signs != opening_signs:
                hits = self._hits(matches, line, signs)
        members = {
            at: member for at, word in enumerate(words) if word.unit and (member := self._parties.member(words, at))
        }
        # The "Charlie" of "Engine 6 Charlie" is a rider, and would otherwise be read as a side of the building.
        riders = {words[each].start for at, member in members.items() for each in member.words if member.name}
        body = [w for at, w in enumerate(words) if not heading.start <= at < heading.end and w.start not in riders]
        acts = self._maker.acts(hits, line)
        if any(act.kind is ActKind.DISPATCH for act in acts):
            sender = sender if sender and sender.name == DISPATCH else None
        acts = self._with_heading(acts, words, heading, sender, called, bool(body))
        name = self._command_name(text, words)
        acts = [self._attributed(act, line, hits, sender, called, name) for act in acts]
        concepts = self._extractor.concepts(body, text) if body else ()
        if _is_bare_order(acts, concepts, line, hits):
            acts.append(Act(ActKind.ORDER, (body[0].start, body[-1].end)))
        if body:
            acts = [self._extractor.enrich(act, body, text) for act in acts]
            arrival = any(act.kind is ActKind.SIZE_UP or act.value == "on_scene" for act in acts)
            if arrival and (description := self._extractor.description(body, text)):
                acts.append(description)
        names = [party.name for party in called if party.name]
        reading = Reading(
            text,
            sender.name if sender else None,
            names[0] if names else None,
            tuple(sorted(acts, key=lambda act: act.span)),
            concepts,
            tuple(names[1:]),
            name,
            (body[0].start, body[-1].end) if body else None,
            tuple(
                ShortForm(text[words[party.start].start : words[party.end - 1].end], party.candidates)
                for party in (sender, *called)
                if party and party.candidates
            ),
        )
        own = next((m.name for at, m in members.items() if sender and words[at].unit == sender.name), None)
        named = tuple(dict.fromkeys(f"{words[at].unit} {m.name}" for at, m in members.items() if m.name))
        return Draft(reading, body, [w for w in _spoken(line, words, heading) if w.start not in riders], own, named)

    def _hits(self, matches: list[Hit], line: Line, signs: frozenset[str]) -> list[Hit]:
        return settle(weigh_trouble(weigh_maydays(self._grammar.in_context(matches, signs), line), line), line)

    @staticmethod
    def _with_heading(
        acts: list[Act], words: Sequence[Word], heading: Heading, sender: Party | None, called: list[Party], body: bool
    ) -> list[Act]:
        """Adds the acts that the call signs themselves make."""
        kinds = {act.kind for act in acts}
        if heading.go_ahead and ActKind.GO_AHEAD not in kinds:
            start, end = heading.go_ahead
            return [Act(ActKind.GO_AHEAD, (words[start].start, words[end - 1].end)), *acts]
        if not body and called:
            return [Act(ActKind.HAIL, (words[0].start, words[-1].end))]
        if ActKind.HAIL in kinds:
            announces = {ActKind.HAIL, ActKind.QUESTION, ActKind.ROOF_REPORT, ActKind.STATUS_CHANGE, ActKind.FOLLOW_UP}
            announces |= {ActKind.CAN_REPORT, ActKind.PRIORITY_TRAFFIC}
            hail = next(act for act in acts if act.kind is ActKind.HAIL)
            trailing = sum(word.start >= hail.span[1] for word in words)
            if not kinds <= announces or trailing > 4 or not (sender or called):
                return [act for act in acts if act is not hail]
            return [act for act in acts if act.kind not in (ActKind.QUESTION, ActKind.CAN_REPORT)]
        return acts

    @staticmethod
    def _attributed(
        act: Act, line: Line, hits: list[Hit], sender: Party | None, called: list[Party], name: str | None
    ) -> Act:
        """Fills in whom an act is about, where that depends on who is speaking to whom."""
        crews = tuple(p.name for p in called if p.name and p.name not in (COMMAND, DISPATCH, ALL_UNITS))
        if act.kind is ActKind.MAYDAY and act.value == "declared":
            units = crew_in_trouble(line, hits)
            if not units and act.details.manner == "answer":
                units = crews[:1]
            elif not units and act.details.manner == "call" and sender and sender.name not in (None, DISPATCH):
                units = (sender.name,) if sender.name and sender.name != COMMAND else ()
            return replace(act, units=units)
        if act.kind is ActKind.COMMAND:
            to_you = any(word.text == "you" and word.start == act.span[0] for word in line.words)
            return replace(act, units=crews[:1] if to_you else act.units, details=replace(act.details, name=name))
        if act.kind is ActKind.DISPATCH:
            return replace(
                act, units=tuple(u for u in dict.fromkeys((*crews, *act.units)) if u not in (COMMAND, DISPATCH))
            )
        by_name = act.kind in (ActKind.PAR_REQUEST, ActKind.RELEASE, ActKind.MOVE_UP)
        if by_name and not act.units and not act.details.scope:
            return replace(act, units=crews)
        return act

    def _command_name(self, text: str, words: Sequence[Word]) -> str | None:
        for at, word in enumerate(words):
            if word.text == "command" and (found := self._parties.command_name(words, at)):
                name = " ".join(text[words[found[0]].start : words[found[1] - 1].end].split())
                return name.title() if name.islower() or name.isupper() else name
        return None
