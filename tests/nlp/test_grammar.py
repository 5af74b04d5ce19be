"""The pattern notation, and the soundness of the grammar files."""

import pytest

from nlp.grammar import built_in
from nlp.heading import Headings
from nlp.line import NUMBER, SELF, UNIT, Line
from nlp.normaliser import Normaliser
from nlp.parties import Parties
from nlp.patterns import Notation
from nlp.reading import ActKind
from nlp.speakers import SIGNS, line_of
from nlp.vocabulary import Vocabulary
from tests.nlp.cases import TRAFFIC, lines

GRAMMAR = built_in()
NORMALISER = Normaliser(Vocabulary(), GRAMMAR.words)


@pytest.mark.parametrize(
    ("pattern", "text", "found"),
    [
        ("fire [is] out", "the fire's out", ["fire is out"]),
        ("gas/power off", "power off, gas off", ["power off", "gas off"]),
        ("(shut off | killed) <utility>", "we shut off gas", ["shut off gas"]),
        ("^ out", "fire is out, out", ["out"]),
        ("out $", "out the window", []),
        ("out !(the)", "out the window and out back", ["out"]),
        ("roof .. sagging", "roof over the porch is sagging", ["roof over the porch is sagging"]),
        ("roof .. sagging", "roof is not sagging", []),
        ("roof .. sagging", "roof, sagging", []),
        ("roof ... sagging", "roof, sagging", ["roof sagging"]),
        ("par of #", "PAR of four", ["par of 4"]),
        ("collapse~", "collapsing", ["collapsing"]),
        ("UNIT very* late", "E-7 very very late", ["UNIT very very late"]),
    ],
)
def test_notation(pattern, text, found):
    line = Line(NORMALISER.words(text))
    matches = Notation({"utility": "gas\npower"}).compile(pattern).matches(line)
    assert [" ".join(line.texts[start:end]) for start, end in matches] == found


@pytest.mark.parametrize("pattern", ["(fire | smoke", "fire]", "[fire)"])
def test_unbalanced_brackets_are_refused(pattern):
    with pytest.raises(ValueError, match=r"unclosed|unopened"):
        Notation({}).compile(pattern)


def test_patterns_use_the_spelling_that_the_normaliser_gives():
    words = GRAMMAR.words - {SELF, UNIT, NUMBER}
    assert [word for word in sorted(words) if NORMALISER.texts(word) != [word]] == []


def test_every_kind_of_act_has_a_rule():
    assert {rule.kind for rule in GRAMMAR.rules if not rule.is_sign} == set(ActKind) - {ActKind.DESCRIPTION}


def test_rules_depend_only_on_what_exists():
    names = {name for rule in GRAMMAR.rules for name in (rule.name, rule.kind)}
    assert {name for rule in GRAMMAR.rules for name in rule.only_with | rule.not_with} <= names | set(SIGNS)


def test_no_rule_is_dead():
    headings = Headings(Parties(Vocabulary(), NORMALISER.call_signs.kinds, NORMALISER.texts))
    texts = [
        line.split("|")[-1].split(" ## ")[0].split(": ")[-1] for path in TRAFFIC.rglob("*.txt") for line in lines(path)
    ]
    laid_out = (line_of(words, headings.find(words, ())) for words in map(NORMALISER.words, texts))
    live = {hit.rule for line in laid_out for hit in GRAMMAR.matches(line)}
    assert [rule.name for rule in GRAMMAR.rules if rule not in live] == []
