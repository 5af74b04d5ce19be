"""Finds the clauses that would stand an alarm down, and says which of them are proof."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from nlp.accountability import Claim, StandDown
from nlp.clauses.message import Message
from nlp.meaning.doubts import Doubts, Verdict
from nlp.meaning.forms import Form, Forms, Kind
from nlp.particulars.stems import stem
from nlp.reading import Act, ActKind, Details, Span

LONGEST = 150
"""Words. Nothing longer is searched for proof, so that the time stays bounded and the alarm stays on."""

_PRONOUNS = frozenset({"he", "him", "his", "she", "her", "they", "them"})
_OURSELVES = frozenset({"we", "us", "i", "my", "our"})


def label(act: Act) -> str:
    return f"{act.kind}:{act.value}" if act.value else act.kind


@dataclass(frozen=True)
class Found:
    claim: Claim
    act: Act | None = None
    """What a proof adds to the reading, if no rule has."""
    explained: tuple[Act, ...] = ()
    """Acts that the rules heard in words which the proof accounts for otherwise."""


class StandDowns:
    def __init__(self, forms: Forms) -> None:
        self._forms = forms

    def find(self, message: Message, acts: Sequence[Act]) -> list[Found]:
        found: list[Found] = []
        possible = self._forms.possible(message.present) if len(message.words) <= LONGEST else {}
        for kind in self._forms.kinds:
            whole = list(self._whole_clauses(kind, possible[kind.name], message, acts)) if kind.name in possible else []
            found += [each for each in whole if each] if whole else self._near_miss(kind, message, acts)
        return found

    def told(self, message: Message, run: range) -> tuple[str, ...]:
        """The stems of the words that carry meaning."""
        words = (message.words[at] for at in run if not message.words[at].unit)
        return tuple(dict.fromkeys(stem(w.text) for w in words if w.text not in self._forms.marks["function"]))

    def _whole_clauses(
        self, kind: Kind, forms: list[Form], message: Message, acts: Sequence[Act]
    ) -> Iterator[Found | None]:
        """None stands for a clause that is in form, and that the rest of the message plainly takes back."""
        doubts, count, start = Doubts(self._forms, kind, forms, message), len(message.words), 0
        while start < count:
            tried = forms if doubts.cutter.may_begin(start) else ()
            ends = [(doubts.cutter.longest(form.clause, start, count), form) for form in tried]
            if not (longest := max((end for end, _ in ends), default=0)):
                start += 1
                continue
            for form in [form for end, form in ends if end == longest]:
                run = range(start, longest)
                yield self._claim(kind, form, run, message, doubts, acts)
            start = longest

    def _claim(
        self, kind: Kind, form: Form, run: range, message: Message, doubts: Doubts, acts: Sequence[Act]
    ) -> Found | None:
        verdict = doubts.weigh(run, form)
        spans = [message.line.span(each.start, each.stop) for each in verdict.accounted]
        # An evacuation is said again and again, and only its first words carry the act.
        to_all = not message.units(run) and _OURSELVES.isdisjoint(message.texts[run.start : run.stop])
        rivals = [
            spans[0] if act.kind is ActKind.EVACUATE and to_all else act.span
            for act in acts
            if label(act) in kind.gives_way_to
        ]
        staffing = kind.name is StandDown.PAR and any(act.value == "responding" for act in acts)
        if verdict.denied or staffing or any(start < spans[0][1] and spans[0][0] < end for start, end in rivals):
            return None
        explained = tuple(act for act in acts if label(act) in kind.explains and _is_explained(act, spans, message))
        barred = [act.span for act in acts if {label(act), act.kind} & kind.barred_by and act not in explained]
        others = _others(verdict, message) if kind.names_others and not barred else ()
        doubt = None
        if form.asks:
            doubt = message.quote(run)
        elif verdict.doubted and not others:
            doubt = message.quote(verdict.doubted[0])
        elif barred and not others:
            doubt = message.text[slice(*barred[0])]
        words: tuple[str, ...] = ()
        if form.scope in ("button", "refusal"):
            words = tuple(message.texts[at] for at in run if message.texts[at][0].isdecimal())[:1]
        elif verdict.restated:
            words = tuple(word for each in verdict.restated for word in self.told(message, each))
        streets = tuple(street for each in verdict.accounted for street in message.streets(each))
        units, names = message.units(run), message.names(run)
        claim = Claim(kind.name, spans[0], doubt, form.scope, units, names, others, streets, words)
        if doubt or others:
            return Found(claim)
        return Found(claim, _act(form, claim), explained)

    def _near_miss(self, kind: Kind, message: Message, acts: Sequence[Act]) -> list[Found]:
        """Words in no known form that were likely meant as the stand-down, and so are worth a question."""
        names = {form.act for form in kind.forms}
        spans = [act.span for act in acts if label(act) in names]
        if kind.hints and kind.hints.could_match(message.present):
            spans += [message.line.span(*match) for match in kind.hints.matches(message.line)[:3]]
        for start, end in spans[:3]:
            within = [at for at, word in enumerate(message.words) if start < word.end and word.start < end]
            if within and not self._plainly_not(message, said := range(within[0], within[-1] + 1)):
                scope = next((act.details.scope for act in acts if act.span == (start, end)), None)
                clause = range(*message.line.clause(said.start, said.stop))
                return [Found(Claim(kind.name, (start, end), message.quote(clause), scope, message.units(said)))]
        return []

    def _plainly_not(self, message: Message, said: range) -> bool:
        clause = range(*message.line.clause(said.start, said.stop))
        marks, before = self._forms.marks, message.texts[max(clause.start, said.start - 7) : said.stop]
        asked = message.words[clause[-1]].stop == "?" or self._forms.phrases["question"].opens(
            message.line, clause.start
        )
        barring = any(not marks[name].isdisjoint(before) for name in ("denials", "conditions", "plans"))
        after = message.texts[said.stop : min(said.stop + 2, clause.stop)]
        barring |= not marks["conditions"].isdisjoint(after) and "you" not in after
        return asked or barring or message.is_quoted(clause)


def _is_explained(act: Act, spans: Sequence[Span], message: Message) -> bool:
    if act.kind is ActKind.MAYDAY:
        # The word declares one wherever it stands, so every use of it has to be accounted for.
        said = [(word.start, word.end) for word in message.words if word.text in ("mayday", "maydays")]
        return all(any(start <= first and last <= end for start, end in spans) for first, last in said)
    # Distress is heard in a whole message, and its span is only the part that weighed most.
    first, last = (0, len(message.text)) if act.kind is ActKind.DISTRESS else act.span
    inside = (word for word in message.words if first <= word.start < last)
    return all(any(start <= word.start < end for start, end in spans) for word in inside)


def _others(verdict: Verdict, message: Message) -> tuple[str, ...]:
    """Whom the clauses in doubt are about, if each of them names somebody."""
    named = [message.names(run) or message.units(run) for run in verdict.doubted]
    unnamed = any(not _PRONOUNS.isdisjoint(message.texts[run.start : run.stop]) for run in verdict.doubted)
    return () if unnamed or not all(named) else tuple(dict.fromkeys(name for each in named for name in each))


def _act(form: Form, claim: Claim) -> Act | None:
    if form.act is None or (claim.kind in (StandDown.PAR, StandDown.OUT) and claim.scope not in (None, "all", "bare")):
        return None
    kind, _, value = form.act.partition(":")
    return replace(Act(ActKind(kind), claim.span, value or None), details=Details(scope=claim.scope))
