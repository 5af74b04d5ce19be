"""Lines that the grammar and the models have seen. They guard against regressions, and measure nothing."""

import pytest

from tests.nlp.cases import TRAFFIC
from tests.situations import SITUATIONS, load, play

FILES = sorted((TRAFFIC / "stand-downs").glob("*.txt"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_no_false_stand_down_is_taken_and_most_true_words_are(path):
    played = [(case, play(case)[0]) for case in load(path)]
    false = [case for case, acted in played if acted and not case.should_act and SITUATIONS[case.situation].stand_down]
    assert false == []
    missed = [case for case, acted in played if case.should_act and not acted]
    assert len(missed) <= 0.2 * sum(case.should_act for case, _ in played), missed
