"""Weighs the rest of a message against a clause that would stand an alarm down."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from nlp.accountability import StandDown
from nlp.clauses.statement import JOINS, Clause, ClauseCutter, Statement
from nlp.grammar.parts import word_list
from nlp.grammar.patterns import Pattern
from nlp.meaning.stand_downs import bearing
from nlp.meaning.stand_downs.forms import Form, Forms, Kind

_LISTS = (
    "denials",
    "conditions",
    "plans",
    "hedges",
    "limits",
    "speech",
    "knowing",
    "pointers",
    "lists",
    "third_person",
    "first_person",
)
_CLASSES = {name: word_list(name) for name in _LISTS}
_SHAPES = ("question", "order", "statement")
_FINITE = frozenset({"is", "are", "am", "was", "were", "has", "have", "got"})
_SEQUELS = frozenset({"and", "then", "so"})
# These stand-downs are orders themselves, so one may follow another order and still be meant.
_GIVEN_AS_ORDERS = (StandDown.RESUME, StandDown.OFFENSIVE)
_LOST_WORDS = re.compile(
    r"(?i)[\[(<{*]\W*(?:\w+ ){0,2}"
    r"(?:static|inaudible|unintelligible|unreadable|indistinct|indiscernible|unclear|garbl|cut|broken|breaking"
    r"|crosstalk|stepped|interference|muffled|distort|dropout|noise)|[\[(]\s*(?:\?+|\.{2,}|…)\s*[\])]"
)
_PAST = re.compile(r"\w+[^e]ed|got|made|went|came")
_GAP = re.compile(r"\.\.|…|[a-z]-\s")
_HYPHEN = re.compile(r"-[a-z]")


class Verdict(NamedTuple):
    doubted: tuple[range, ...]
    denied: bool
    """The words were plainly not meant as a stand-down, so there is nothing to ask."""
    accounted: tuple[range, ...]
    """The clauses that a closed pattern covers."""
    restated: tuple[range, ...]
    """The clauses after a "copy", which the words of the call itself have to account for."""


class Doubts:
    """One statement, as one kind of stand-down sees it."""

    def __init__(self, forms: Forms, kind: Kind, possible: list[Form], statement: Statement) -> None:
        self._forms, self.kind, self.statement, self._texts = forms, kind, statement, statement.texts
        known = [kind.harmless, *[form.clause for form in possible if not form.asks]]
        self.cutter = ClauseCutter(statement, forms.phrases["opens"], known)
        self._found: dict[Pattern | None, set[int]] = {None: set()}

    def weigh(self, claim: range, form: Form) -> Verdict:
        statement, phrases = self.statement, self._forms.phrases
        clauses = [*self.cutter.clauses(0, claim.start), *self.cutter.clauses(claim.stop, len(self._texts))]
        loose = [clause.run for clause in clauses if not clause.harmless or self._is_asked(clause)]
        loose = [run for run in loose if not self._repeats(run, claim)]
        restated = [run for run in loose if form.restates and run.start >= claim.stop and self._shape(run) != "order"]
        loose = [run for run in loose if run not in restated]
        after = {at for run in loose for at in run if at >= claim.stop}
        denied = statement.is_quoted(claim) or "?" in statement.stops[claim.start : claim.stop]
        denied |= bool(after) and not self._covered(phrases["retracts"]).isdisjoint(after)
        denied |= any(self._frames(run, claim) for run in loose)
        doubts = (run for run in loose if self._undoes(run, claim) or self._bears(run, claim, form, loose))
        # One doubt is enough to withhold proof, except where it matters what each of them says.
        doubted = list(islice(doubts, 0 if denied else None if self.kind.lenient or self.kind.names_others else 1))
        if self.kind.lenient and not form.restates:
            # An answer often says the call back, which only the incident can check.
            echoes = [run for run in doubted if self._may_echo(run, claim)]
            doubted, restated = [run for run in doubted if run not in echoes], echoes
        broken = self._texts[-1] in word_list("unfinished") or (statement.breaks_off(claim) and not self.kind.lenient)
        if broken or self._has_lost_words(claim) or (not self.kind.lenient and self._is_requested(claim, clauses)):
            doubted.append(claim)
        accounted = (claim, *(clause.run for clause in clauses if clause.run not in loose and clause.harmless))
        return Verdict(tuple(doubted), denied, accounted, tuple(restated))

    def _has_lost_words(self, claim: range) -> bool:
        """Whatever a transcriber could not make out may have been a "no". Dots or a cut-off word leave a gap too."""
        words, text = self.statement.words, self.statement.text
        start = words[claim.start - 1].start if claim.start else 0
        end = words[claim.stop].end if claim.stop < len(words) else len(text)
        if self.kind.lenient:
            return any(start <= mark.end() and mark.start() < end for mark in _LOST_WORDS.finditer(text))
        half_a_word = _HYPHEN.match(text, words[claim.stop - 1].end)
        return bool(half_a_word or _LOST_WORDS.search(text) or _GAP.search(text, start or words[0].start, end))

    def _is_requested(self, claim: range, clauses: list[Clause]) -> bool:
        """Whether the claim may be more of a request earlier in its sentence: "I need him out and this cleared"."""
        statement, phrases = self.statement, self._forms.phrases
        earlier = [c for c in clauses if c.run.stop <= claim.start and statement.same_sentence(c.run[-1], claim.start)]
        if all(clause.harmless for clause in earlier):
            return False
        if any(not self._covered(phrases["asks_for_news"]).isdisjoint(clause.run) for clause in earlier):
            return True
        joined = not _SEQUELS.isdisjoint(self._texts[claim.start - 1 : claim.start + 1])
        # "Clearing the mayday" has only left out its "I am".
        stated = self._has_verb(claim) or self._texts[claim.start].endswith("ing")
        ordered = self._shape(claim) == "order"
        if not joined and (stated or (ordered and self.kind.name in _GIVEN_AS_ORDERS)):
            return False
        for run, harmless in reversed(earlier):
            if self._tells_of_everyone(run):
                return False
            errand = phrases["errands"].opens(statement.line, run.start)
            # "Overhaul is done" opens with a word that can also give an order.
            bidden = self._shape(run) == "order" and self._texts[run.start + 1] not in ("is", "are", "was")
            asks = bidden or not self._covered(phrases["wants"]).isdisjoint(run)
            if asks and not (harmless or errand):
                return True
            if self._has_verb(run):
                return False  # A statement has come between.
            # No list holds every verb that can give an order, so words that state nothing may be one.
            if joined and not (harmless or stated or (errand and ordered)):
                return True
        return False

    def _tells_of_everyone(self, run: range) -> bool:
        """ "Everyone walked out" and "all units have PAR" open as an order to everyone does."""
        words = self._texts[run.start : run.stop]
        subject = 2 if words[0] == "all" else int(words[0] in ("everyone", "nobody"))
        return 0 < subject < len(words) and (words[subject] in _FINITE or bool(_PAST.fullmatch(words[subject])))

    def _has_verb(self, run: range) -> bool:
        return not _FINITE.isdisjoint(self._texts[run.start : run.stop])

    def _repeats(self, run: range, claim: range) -> bool:
        """Whether the clause only says the end of the claim again."""
        words = self._texts[run.start : run.stop]
        again = run.start >= claim.stop and words == self._texts[max(claim.start, claim.stop - len(words)) : claim.stop]
        return again and self.statement.words[run[-1]].stop != "?"

    def _may_echo(self, run: range, claim: range) -> bool:
        telling = set(self._texts[run.start : run.stop]) - word_list("function") - {"UNIT", "NAME", "STREET"}
        plain = self._forms.doubtful.isdisjoint(telling) and self.statement.words[run[-1]].stop != "?"
        return run.start >= claim.stop and bool(telling) and plain and not self._undoes(run, claim)

    def _covered(self, pattern: Pattern | None) -> set[int]:
        if pattern and pattern not in self._found:
            self._found[pattern] = {at for match in pattern.matches(self.statement.line) for at in range(*match)}
        return self._found[pattern]

    def _is_asked(self, clause: Clause) -> bool:
        """ "Mayday's cleared, Dispatch?" is a question, though each of its clauses is known."""
        run = clause.run
        return self.statement.words[run[-1]].stop == "?" and "copy" not in self._texts[run.start : run.stop]

    def _frames(self, run: range, claim: range) -> bool:
        """Whether this clause makes the claim a quotation or a condition."""
        if run.stop != claim.start and run.start != claim.stop:
            return False
        if not self.statement.same_sentence(min(run.stop, claim.stop) - 1, max(run.start, claim.start)):
            return False
        start = next((at for at in run if self._texts[at] not in JOINS), run.start)
        if self._forms.phrases["condition"].opens(self.statement.line, start):
            return run.start < claim.start or self._texts[run.start] != "and"
        return run.stop == claim.start and run[-1] in self._covered(self._forms.phrases["quotes"])

    def _undoes(self, run: range, claim: range) -> bool:
        """Whether a rule says that the clause is at odds with the claim, whatever weight it has."""
        return self.kind.closed or self._runs_on(run, claim) or not self._covered(self.kind.against).isdisjoint(run)

    def _runs_on(self, run: range, claim: range) -> bool:
        """Whoever puts a full stop would have put a comma, so with none the claim is only part of a clause."""
        joint = run.stop if run.stop == claim.start else run.start if run.start == claim.stop else 0
        if not joint or self.statement.stop_before(joint) or self._texts[joint] in JOINS:
            return False
        return self.statement.is_punctuated() and not (joint == run.start and self.cutter.opens_here(joint))

    def _bears(self, run: range, claim: range, form: Form, loose: list[range]) -> bool:
        before = run.start < claim.start
        first, last = (run.stop, claim.start) if before else (claim.stop, run.start)
        near = self.statement.same_sentence(first - 1, last)
        if any(first <= other.start < last for other in loose):
            gap = "far"
        elif not near:
            gap = "sentence"
        else:
            gap = "comma" if any(word.stop for word in self.statement.words[first - 1 : last]) else "none"
        subjects = self.kind.subjects
        alone = form.alone or bool(subjects and subjects.isdisjoint(self._texts[claim.start : claim.stop]))
        side, edge = ("before", self._texts[claim.start]) if before else ("after", self._texts[claim.stop - 1])
        traits = [
            *self._traits(run, gap, before),
            *["near"] * near,
            *["alone"] * alone,
            *filter(None, [form.scope]),
        ]
        sizes = {"one_word": len(run) == 1, "one_word_claim": len(claim) == 1, "gerund": edge.endswith("ing")}
        said = {side, gap, self.kind.name, *traits, *(name for name, holds in sizes.items() if holds)}
        for needed, barred in self._forms.doubts:
            if needed <= said and barred.isdisjoint(said):
                return True
        words = self._texts[run.start : run.stop]
        return bearing.bears(
            bearing.NearbyClause(self.kind.name, side, gap, words, traits, edge), self._forms.threshold
        )

    def _shape(self, run: range) -> str:
        opens = (name for name in _SHAPES if self._forms.phrases[name].opens(self.statement.line, run.start))
        return next(opens, "fragment") if len(run) > 1 else "fragment"

    def _traits(self, run: range, gap: str, before: bool) -> Iterator[str]:
        kind, phrases = self.kind, self._forms.phrases
        words = set(self._texts[run.start : run.stop])
        yield self._shape(run)
        yield from [name for name, listed in _CLASSES.items() if not words.isdisjoint(listed)]
        held = {
            "asked": self.statement.words[run[-1]].stop == "?",
            "topic": not words.isdisjoint(kind.topic),
            "business": not (words.isdisjoint(word_list("business")) and words.isdisjoint(kind.business)),
            "agrees": not self._covered(kind.agrees).isdisjoint(run),
            "worries": not self._covered(kind.worries).isdisjoint(run),
            "danger": not words.isdisjoint(word_list("dangers")),
            "frames": not self._covered(phrases["frames"]).isdisjoint(run),
            "excepts": not self._covered(phrases["excepts"]).isdisjoint(run),
            "retracts": not self._covered(phrases["retracts"]).isdisjoint(run),
            "addressed": "UNIT" in self._texts[max(run.start - 1, 0) : run.start + 1],
            "preposition": self._texts[run.start] in word_list("carries_on"),
            "parted": gap == "none"
            and (self._texts[run[-1]] in word_list("closers") if before else self.cutter.opens_here(run.start)),
        }
        yield from (name for name, holds in held.items() if holds)
