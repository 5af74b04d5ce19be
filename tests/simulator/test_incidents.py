"""The quick run. `python -m benchmarks.simulate` is the long one, and its `--show SEED` replays an incident."""

from collections import Counter

import pytest

from tests.simulator.playing import AT_ONCE, NEVER, play
from tests.simulator.properties import PROPERTIES

SEEDS = range(24)


@pytest.fixture(scope="module")
def runs():
    return [play(seed) for seed in SEEDS]


@pytest.mark.parametrize("name", PROPERTIES)
def test_the_property_holds(runs, name):
    broken = [(run, violation) for run in runs for violation in run.violations if violation.property == name]
    if broken:
        first = broken[0][0]
        report = [*(str(violation) for _, violation in broken), f"\nSeed {first.seed}:", *first.transcript]
        pytest.fail("\n".join(report), pytrace=False)


def test_true_stand_downs_are_taken(runs):
    outcomes = Counter(outcome for run in runs for _, outcome, _ in run.stand_downs)
    assert outcomes[AT_ONCE] >= 0.75 * outcomes.total(), outcomes
    assert outcomes[NEVER] <= 0.02 * outcomes.total(), outcomes


def test_every_question_could_be_answered(runs):
    assert [question for run in runs for question in run.unknown_questions] == []
