"""Says what each stage made of a transmission, and which line of the grammar is behind each act."""

from collections.abc import Iterator, Sequence

from nlp.clauses.moods import Mood, built_in_moods
from nlp.clauses.stage import Clauses
from nlp.context import Findings
from nlp.grammar.line import Word
from nlp.grammar.patterns import Pattern
from nlp.grammar.rules import Hit
from nlp.meaning.message import Draft
from nlp.parties.party import Party

_MOST_LINES = 60


def explain(found: Findings) -> dict[str, list[str]]:
    """Lines of plain text, by the name of each stage."""
    text = found.context.text
    stages = {
        "words": _words(found.words, text),
        "parties": (line for draft in found.drafts for line in _parties(draft, text)),
        "clauses": (line for clauses in found.clauses for line in _clauses(clauses, text)),
        "meaning": (line for draft in found.drafts for line in _meaning(draft, text)),
    }
    return {name: list(dict.fromkeys(lines))[:_MOST_LINES] for name, lines in stages.items()}


def _quote(words: Sequence[Word], text: str) -> str:
    return f'"{text[words[0].start : words[-1].end][:200]}"' if words else '""'


def _words(words: Sequence[Word], text: str) -> Iterator[str]:
    yield " ".join((f"[{word.unit}]" if word.unit else word.text) + word.stop for word in words[:400])
    for word in (word for word in words if word.guessed):
        meant = " ".join(each.unit or each.text for each in words if each.start == word.start)
        how = (
            "follows words that were taken back"
            if _quote([word], text).lower() == f'"{meant}"'
            else f'sounds like "{meant}"'
        )
        yield f"{_quote([word], text)} {how}, which is a guess and proves no stand-down"


def _name(party: Party | None) -> str:
    return "(not said)" if party is None else party.name or "(no known name)"


def _parties(draft: Draft, text: str) -> Iterator[str]:
    message = draft.clauses.message
    voice = ", in another voice" if message.turn and message.turn.other_voice else ""
    called = " and ".join(map(_name, draft.called)) or _name(None)
    yield f"{_quote(message.words, text)} is from {_name(draft.sender)} to {called}{voice}"


def _clauses(clauses: Clauses, text: str) -> Iterator[str]:
    line = clauses.line
    yield "read as: " + " ".join(word + stop for word, stop in zip(line.texts[:400], line.stops, strict=False))
    for cue in built_in_moods().cues(line):
        yield f"{_quote(line.words[cue.start : cue.end], text)} marks words as {cue.rule.name}, by {_rule(cue.pattern)}"
    for mood in Mood:
        if words := [word for word, moods in zip(line.texts[:400], clauses.moods, strict=False) if moods & mood]:
            yield f"{str(mood.name).lower()}: {' '.join(words)}"


def _rule(why: object) -> str:
    return f"{why.source}  {why.written}".rstrip() if isinstance(why, Pattern) else str(why)


def _meaning(draft: Draft, text: str) -> Iterator[str]:
    search = draft.search

    def said(hit: Hit) -> str:
        return f"not {hit.rule.name} {_quote(search.line.words[hit.start : hit.end], text)}"

    for act in draft.acts:
        yield f'{act.label} "{text[slice(*act.span)][:200]}", by {_rule(act.why)}'
    kept = {act.kind for act in draft.acts if not act.value} | {act.label for act in draft.acts}
    kept |= {act.kind for act in draft.acts if act.kind == "alarm"}
    for hit, veto in search.vetoed:
        if hit.rule.name[0] != "@" and hit.rule.name not in kept:
            yield f"{said(hit)}: cancelled by {_rule(veto)}"
    for hit in search.in_another_mood:
        if hit.rule.name[0] != "@" and hit.rule.name not in kept:
            barred = Mood(draft.clauses.moods[hit.start] & hit.rule.never)
            yield f"{said(hit)}: the words are {' and '.join(str(mood.name).lower() for mood in barred)}"
    for hit in search.matched:
        if hit.rule.name not in kept:
            yield f"{said(hit)}: {search.misfit(hit.rule) or 'taken back or outranked'} ({hit.rule.source})"
    for claim in draft.claims:
        proof = f'in doubt because of "{claim.doubt[:200]}"' if claim.doubt else "proved"
        yield f'stand-down {claim.kind} "{text[slice(*claim.span)][:200]}": {proof}'
    if concepts := [concept for concept in draft.concepts[:_MOST_LINES] if concept.value != "other"]:
        yield "concepts: " + ", ".join(f"{'not ' * each.negated}{each.facet} {each.value}" for each in concepts)
